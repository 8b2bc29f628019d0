"""A GENCO's best response to given rivals, and a bound on what any offers could earn."""

from marketsim.analysis.response.best import BestResponse, best_response, regret_of, respond

__all__ = ["BestResponse", "best_response", "regret_of", "respond"]
