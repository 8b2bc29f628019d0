"""Block bids: the greatest welfare at which no accepted block loses money."""
