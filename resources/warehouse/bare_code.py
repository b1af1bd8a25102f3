"""Python and SQL without their comments and docstrings: the part of a file that can change a row.

These are patterns, not parsers. Python's own takes a second over the project's files, at every start, and its tree
differs between versions of Python, which must agree on what is stale.
"""

import re

_STRING_OR_COMMENT = re.compile(
    r'''("""(?:[^"\\]++|\\.|"(?!""))*+"""|"(?:[^"\\\n]++|\\.)*+"|'''
    r"""'''(?:[^'\\]++|\\.|'(?!''))*+'''|'(?:[^'\\\n]++|\\.)*+'|#[^\n]*+)""",
    re.DOTALL,
)
_QUOTED_OR_COMMENT_IN_SQL = re.compile(r"""('[^']*'|"[^"]*")|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_LINE_END = re.compile(r"[ \t]*\n(?:[ \t]*\n)*")
_TEMPLATE_PREFIX = re.compile(r"(?<!\w)(?:[ft]r?|r[ft])\Z", re.IGNORECASE)
_STATEMENT_START = re.compile(r"(?<!\\)\n[ \t]*[rRuU]?\Z")
_STATEMENT_END = re.compile(r"[ \t]*\n")


def bare_python(text: str) -> str:
    """Also without blank lines, so that a comment or a docstring can be added as well as edited."""
    first, *rest = _STRING_OR_COMMENT.split(f"\n{text}\n")
    code, strings = [first], []
    for found, following in zip(rest[::2], rest[1::2], strict=True):
        if found.startswith("#"):
            code[-1] += following
        elif _TEMPLATE_PREFIX.search(code[-1][-3:]) and _has_open_field(found):
            return text  # From Python 3.12 an f-string may hold its own quotes, and only a parser finds its end.
        else:
            strings.append(found)
            code.append(following)

    kept, before, open_brackets = [], code[0], _opened(code[0])
    for string, following in zip(strings, code[1:], strict=True):
        if not open_brackets and _STATEMENT_END.match(following) and (start := _STATEMENT_START.search(before)):
            before = before[: start.start()] + following
        else:
            kept += [_LINE_END.sub("\n", before), string]
            before = following
        open_brackets += _opened(following)
    return "".join([*kept, _LINE_END.sub("\n", before)]).strip("\n")


def _has_open_field(template: str) -> bool:
    return template.count("{") != template.count("}") and "{" in template.replace("{{", "")


def _opened(code: str) -> int:
    return sum(map(code.count, "([{")) - sum(map(code.count, ")]}"))


def bare_sql(text: str) -> str:
    without_comments = _QUOTED_OR_COMMENT_IN_SQL.sub(lambda found: found[1] or " ", text)
    return re.sub(r"""('[^']*'|"[^"]*")|\s+""", lambda found: found[1] or " ", without_comments).strip()
