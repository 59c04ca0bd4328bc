"""The library's messages name Python's arguments. Here they name the command's options."""

import re
import shlex

_QUOTED = r"""['"](\w+)['"]"""
_SHELL_WORD = r"""(?:'[^']*'(?:"'"'[^']*')*|[^\s()]+)"""
_PHRASES = {
    r"\bmethod=['\"](bootstrap|bca)['\"]": r"--interval \1",
    rf"\b(method|loss|sampler|unit)={_QUOTED} or {_QUOTED}": r"--\1 \2 or \3",
    rf"\b(method|loss|sampler|unit)={_QUOTED}": r"--\1 \2",
    r"\bbootstrap=(\d+)": r"--bootstrap \1",
    r"\bstart=fit\.params\b": "--start at these estimates",
    r'\bkind="cases"': "--resample cases",
    r"\bfit\.profile\('(\w+)'\)": r"--profile \1",
    r"\bfailure= needs": "--failure needs",
    r"\bgoodness_of_fit with a bootstrap": "--gof with --bootstrap",
    r"\bwith likelihood_ratio_test\b": "with --null",
    r"\bnikulin_test needs": "--nikulin needs",
    r"\bnull_fit\b": "the null model",
    r"\bfull_fit\b": "the full model",
    r"\bwith Sample\.intervals\b": "in the columns lower and upper",
    r"\bin (fixed|start)(?=; it has| is | must )": r"in --\1",
    r"\bin params cannot": "in --param cannot",
    r"\bfixed holds\b": "--fixed holds",
    r"^(cells|draws|prior|families) (is|must|names|for)\b": r"--\1 \2",
    r"^fit must be": "The model must be",
    r"^c belongs": "--c belongs",
    r"\ba constant c\b": "a constant --c",
    r"\bGive start for a local search or starts\b": "Give --start for a local search or --starts",
    r"\bRaise warmup and draws \(or thin\)": "Raise --warmup and --draws (or --thin)",
    r"\braise thin\b": "raise --thin",
    r"\bcome from pylife\.priors, or be text": "be text",
    r"\bneeds `at`: ": "needs ",
    r": leave out `at`": "",
    r"(?<=: )at must be": "each point must be",
    r"\btable\(\) has\b": "--format csv has",
    r" rejections\(\) has the tests\.": "",
    r"\bGive some to pylife\.simulate\b": "Name some in the study's file",
}
# The reader spells an option both ways: decimal="," (--decimal ,).
_BOTH_WAYS = rf"""\b\w+=(?:"(?:(?!" \(--).)*"|\w+) \((?P<option>--[\w-]+ {_SHELL_WORD})\)"""
_SUPPORT = r"\bsupport=\(((?:'[^']*'|[^'()])*)\)"
# A user's own text, such as a column's name, stands in quotes and must stay as it is.
_USERS_TEXT = r"""(?<![\w=])(?<! or )(?<!profile\()(?:"[^"\n]*"|'[^'\n]*')"""


def for_shell(message: str) -> str:
    """The message, with its remedies as they are typed at a shell."""
    message = re.sub(_SUPPORT, lambda found: "--support " + _quoted(found[1]), message)
    parts, done = [], 0
    for kept in re.finditer(f"{_BOTH_WAYS}|{_USERS_TEXT}", message):
        parts += [_reworded(message[done : kept.start()]), kept["option"] or kept[0]]
        done = kept.end()
    return "".join([*parts, _reworded(message[done:])])


def _quoted(ends: str) -> str:
    return shlex.quote(ends.replace("'", "").replace(", ", ","))


def _reworded(text: str) -> str:
    for phrase, replacement in _PHRASES.items():
        text = re.sub(phrase, replacement, text)
    return text
