"""What to tell a student about an error: its cause and the remedy, in place of a traceback."""

import linecache
import re
import sys
from collections.abc import Mapping
from difflib import get_close_matches
from traceback import walk_tb
from types import FrameType, FunctionType
from typing import Any

from epi_helpers.errors import InputError
from epi_helpers.study.formulas import MANY_DAYS, POWER

_RUN_ALL = "Run > Run All Cells"
_LONGEST = 300
_OTHER_NAMES = {"ln": "log"}
_REMEDIES = {  # by what Python's own message holds
    r"bitwise_xor|for \^": POWER,
    r"'(int|float|numpy\.\w+)' object is not callable": (
        "A product needs its *, as in 2 * (z + 1). Or has one of your cells reused this function's name?"
    ),
    r"can be converted to Python scalars": "Use NumPy's functions, such as np.exp, which take all the days at once.",
    r"'numpy\.ufunc' object is not subscriptable": "A function takes round brackets, as in np.exp(z).",
    r"module 'numpy' has no attribute 'ln'": "The natural logarithm is np.log.",
    r"truth value of an array": MANY_DAYS,
    r"'Fit' object has no attribute": 'Read a parameter as fit["A"], and its error as fit.errors["A"].',
    r"slice indexing on DatetimeIndex": 'Write a date that exists, in quotes, such as "2020-04-30".',
}
_WRONG_ARGUMENTS = r"(\w+)\(\) (got an unexpected keyword|missing \d+ required)"
_ARGUMENTS = "Its arguments must be those of the first guess and of the cells that call it. A new one needs a default."
_IMPORTS = {"plt": "import matplotlib.pyplot as plt", "sns": "import seaborn as sns", "scipy": "import scipy"}
_SYNTAX_REMEDIES = {  # by what Python's message, a colon and the line hold
    r"= *\d{4}-\d\d-\d\d": 'Write a date in quotes, such as "2020-04-05".',
    r"^invalid character '[“”„‘’]'": 'Type the quotes again, as straight ones: "Italy".',
    r"^invalid character '[−–×·÷]'": "Type the signs again, as Python has them: - * /",
    r"^invalid character '[²³]'": "Python writes a power with **, as in z**2.",
    r"^invalid decimal literal.*[-+*/(] *\d+[a-zA-Z]": "A product needs its *, as in 2 * z.",
    r"^\(unicode error\).*:\\": 'Write a path with forward slashes, such as "C:/data/cases.csv".',
    r"^invalid syntax: countries *= *[A-Z]": 'Write the names in quotes, such as "United Kingdom, Italy".',
}


def about(error: Exception, namespace: Mapping[str, Any]) -> str:
    """The sentence for an error in the notebook that has this `namespace`; nothing where Python's own is best."""
    if isinstance(error, SyntaxError):
        line = (error.text or "").strip()
        remedy = _remedy(_SYNTAX_REMEDIES, f"{error.msg}: {line}")
        return f"At `{line.partition('  #')[0]}`: {remedy}" if remedy else ""
    if isinstance(error, InputError | NameError):
        return cause(error, namespace)
    return f"{cause(error, namespace)}\nFor the details, run %tb in a new cell."


def cause(error: Exception, namespace: Mapping[str, Any]) -> str:
    """What went wrong; and where, if that was in a function of the notebook."""
    if isinstance(error, InputError):
        return str(error)
    own = [(frame, number) for frame, number in walk_tb(error.__traceback__) if frame.f_globals is namespace]
    frame, number = own[-1] if own else (None, 0)
    line = linecache.getline(frame.f_code.co_filename, number).strip() if frame else ""
    if isinstance(error, NameError) and error.name:
        what = _undefined(error, line)
    else:
        message = " ".join(str(error).split())
        what = _remedy(_REMEDIES, message) or f"{type(error).__name__}: {message[:_LONGEST].rstrip('.')}."
        if (call := re.match(_WRONG_ARGUMENTS, message)) and _is_formula(namespace.get(call[1])):
            what += f" {_ARGUMENTS}"
    if frame and not frame.f_code.co_name.startswith("<"):
        return f"In {frame.f_code.co_name}, at `{line}`: {what}"
    return f"At `{line}`: {what}" if line and not isinstance(error, NameError) else what


def _is_formula(function: object) -> bool:
    return isinstance(function, FunctionType) and function.__code__.co_varnames[:1] == ("t",)


def _remedy(remedies: Mapping[str, str], message: str) -> str:
    return next((remedy for pattern, remedy in remedies.items() if re.search(pattern, message)), "")


def _undefined(error: NameError, line: str) -> str:
    if error.name in _IMPORTS:
        return f"{error.name!r} is not defined: begin your cell with {_IMPORTS[error.name]}."
    if name := meant(error):
        return f"{error.name!r} is not defined. Did you mean {name}?"
    if (code := _last_frame(error).f_code).co_varnames[: code.co_argcount][:1] == ("t",):
        arguments = ", ".join(code.co_varnames[: code.co_argcount])
        return f"{error.name!r} is not among its arguments ({arguments}), and no cell has defined it so far."
    if re.fullmatch(rf"\w+ *(:[^=]*)?= *\[?{error.name}(, *\w+)*\]? *(#.*)?", line):
        return f"{error.name!r} is not defined: if it is text, put it in quotes, and otherwise choose {_RUN_ALL}."
    return f"{error.name!r} is not defined yet: choose {_RUN_ALL}, even if outputs are shown, or check its spelling."


def meant(error: Exception) -> str:
    """What an undefined name is a slip for: one of NumPy's, or a name beside it. A cell that was not run is no slip."""
    name, frame = getattr(error, "name", None) or "", _last_frame(error)
    numpy = sys.modules.get("numpy")
    in_numpy = _OTHER_NAMES.get(name, name)
    is_mathematics = numpy and isinstance(vars(numpy).get(in_numpy), numpy.ufunc | float)
    if is_mathematics and "np" in frame.f_globals:
        return f"np.{in_numpy}"
    if name in ("math", "numpy") and "np" in frame.f_globals:
        return "np"
    beside = {known.casefold(): known for known in frame.f_code.co_varnames}
    return next((beside[near] for near in get_close_matches(name.casefold(), beside, n=1, cutoff=0.75)), "")


def _last_frame(error: Exception) -> FrameType:
    return list(walk_tb(error.__traceback__))[-1][0]
