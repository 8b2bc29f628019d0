"""The statements of a MATPOWER case file. Each is applied or refused; no code is run."""

import numpy as np

from marketsim.io.matpower.expressions import Expressions, Matrix
from marketsim.io.matpower.tokens import tokens

# MATPOWER's names for its columns and codes. Each list counts from 1.
_BUS = (
    "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"
)
_GEN = (
    "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
    "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN"
)
_BRANCH = (
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX "
    "PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX"
)
_COST = "MODEL STARTUP SHUTDOWN NCOST COST"
CONSTANTS = {
    name: number
    for names in (_BUS, _GEN, _BRANCH, _COST, "PQ PV REF NONE", "PW_LINEAR POLYNOMIAL")
    for number, name in enumerate(names.split(), 1)
}
_INDEX_FUNCTIONS = ("idx_bus", "idx_gen", "idx_brch", "idx_cost")


def read_case_fields(content: str, label: str) -> dict[str, Matrix]:
    """Return the numeric fields of the case, such as `bus` and `baseMVA`."""
    with np.errstate(all="ignore"):
        return _Statements(tokens(content), label).fields()


class _Statements(Expressions):
    def fields(self) -> dict[str, Matrix]:
        self._skip_breaks()
        prefix = self._function_line()
        while self._skip_breaks() and not self._ends_function():
            if f"{self.token.text}." == prefix:
                raise self.error("the whole case is replaced here. Assign its tables one by one.")
            self._statement()
            if self.token.kind != "end" and not self.accept(";", ",", "\n"):
                raise self.unexpected()
        named = self.variables.items()
        return {name.removeprefix(prefix): v for name, v in named if name.startswith(prefix)}

    def _skip_breaks(self) -> bool:
        """Move to the next statement, and say whether there is one."""
        while self.accept(";", ",", "\n"):
            pass
        return self.token.kind != "end"

    def _function_line(self) -> str:
        """Return what the fields' names start with. Version 1 cases have bare names."""
        if self.token.text != "function":
            return "mpc."
        self.take()
        outputs = self._names() if self.token.text == "[" else [self.take().text]
        self.expect("=")
        self.take()
        if self.accept("("):
            self.expect(")")
        return f"{outputs[0]}." if len(outputs) == 1 else ""

    def _names(self) -> list[str]:
        self.expect("[")
        names = []
        while not self.accept("]"):
            if self.token.kind != "name":
                raise self.unexpected()
            names.append(self.take().text)
            self.accept(",")
        return names

    def _ends_function(self) -> bool:
        if self.token.text not in ("end", "endfunction", "return"):
            return False
        while self.token.text in ("end", "endfunction", "return"):
            self.take()
            self._skip_breaks()
        if self.token.kind != "end":
            raise self.error("code follows the end of the case. Remove it, or move it inside.")
        return True

    def _statement(self) -> None:
        if self.token.text == "define_constants":
            self._define(list(CONSTANTS), self.take().line)
        elif self.token.text == "[":
            names = self._names()
            self.expect("=")
            if self.token.text not in _INDEX_FUNCTIONS or not set(names) <= set(CONSTANTS):
                raise self.unexpected()
            self._define(names, self.take().line)
        elif self.token.kind == "name" and self.following.text == "=":
            self._assign()
        elif self.token.text in self.variables and self.following.text == "(":
            self._assign_part()
        else:
            raise self.unexpected()

    def _define(self, names: list[str], line: int) -> None:
        for name in names:
            self.variables[name] = Matrix(np.array([[CONSTANTS[name]]], dtype=float), [line])

    def _assign(self) -> None:
        name = self.take().text
        self.take()
        if self.token.kind == "text" or self.token.text == "{":
            self._skip_labels()
            self.variables.pop(name, None)
        else:
            self.variables[name] = self.value()

    def _skip_labels(self) -> None:
        """Pass over text, or a cell array of it. No such field bears on a DC model."""
        opened, depth = self.token.line, 0
        while True:
            token = self.take()
            if token.kind == "end" or (token.kind, token.text) == ("symbol", "="):
                raise self.error(f'the list from line {opened} has no "}}".', token.line)
            depth += (token.text == "{") - (token.text == "}")
            if depth == 0:
                return

    def _assign_part(self) -> None:
        name = self.take().text
        values, lines = self.variables[name]
        rows, columns = self.indices(values)
        self.expect("=")
        new = self.value().values
        shape = (len(rows), len(columns))
        if new.shape == (0, 0) and np.array_equal(columns, np.arange(values.shape[1])):
            kept = np.setdiff1d(np.arange(len(values)), rows)
            self.variables[name] = Matrix(values[kept], [lines[row] for row in kept])
            return
        if new.size != 1 and new.shape != shape and not (1 in shape and new.T.shape == shape):
            raise self.error(f"the two sides differ in size: {shape} and {new.shape}.")
        values = values.copy()
        values[np.ix_(rows, columns)] = new if new.size == 1 else new.reshape(shape)
        self.variables[name] = Matrix(values, lines)
