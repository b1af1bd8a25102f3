import ast
import io
import tokenize
from pathlib import Path

import pytest

import regime_assets
from resources.warehouse.bare_code import bare_python, bare_sql

PLAIN = 'def rate(x):\n    return [x, "a # b"]\n'


@pytest.mark.parametrize(
    "text",
    [
        f'"""It\'s a module (with a "quote"."""\n\n{PLAIN}',
        f"# it's (a comment\n{PLAIN}\n\n# the end",
        'def rate(x):  # why\n    r"""One.\n\n    Two \\""".\n    """  # noqa\n\n    return [x, "a # b"]',
        "def rate(x):\n    'One.'\n    '''Two.'''\n    return [x, \"a # b\"]\n",
    ],
)
def test_comments_and_docstrings_change_nothing(text):
    assert bare_python(text) == bare_python(PLAIN)


@pytest.mark.parametrize(
    "template",
    [
        'colour = "#@"',
        "query = '''\n# @\n'''",
        'run(\n    """@"""\n)',
        'run(")",  # )\n    "@"\n)',
        'query = \\\n    """@"""',
        '"@".join(names)',
        'f"{launch(@)}"',
        'label = f"{colours["#@"]}"',
        'quote = "\\"#@"',
    ],
)
def test_an_edit_that_only_looks_like_one_to_a_comment_or_a_docstring_counts(template):
    assert bare_python(template.replace("@", "1")) != bare_python(template.replace("@", "2"))


def test_indentation_and_the_layout_of_a_string_count():
    assert bare_python("if a:\n    b\n    c") != bare_python("if a:\n    b\nc")
    assert bare_python('a = """x\n\ny"""') != bare_python('a = """x\ny"""')


def tokens(text, without_lines=()):
    found = tokenize.generate_tokens(io.StringIO(f"{text}\n").readline)
    layout = (tokenize.COMMENT, tokenize.NL, tokenize.INDENT, tokenize.DEDENT, tokenize.ENDMARKER)
    return [one.string for one in found if one.type not in layout and one.start[0] not in without_lines and one.string]


@pytest.mark.slow
def test_it_keeps_what_pythons_own_tokenizer_and_parser_keep():
    root = Path(regime_assets.__file__).parents[1]
    for path in (
        path for name in ("regime_assets", "regime_core", "resources") for path in (root / name).rglob("*.py")
    ):
        text = path.read_text(encoding="utf-8")
        statements = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Expr))
        docstrings = [one for one in statements if isinstance(getattr(one.value, "value", None), str)]
        lines = {line for one in docstrings for line in range(one.lineno, one.end_lineno + 1)}
        assert tokens(bare_python(text)) == tokens(text, lines), path


def test_a_models_comments_change_nothing_and_its_strings_do():
    assert bare_sql("-- It's one.\nSELECT /* all */ '--a'  -- why\nFROM t\n") == "SELECT '--a' FROM t"
    assert bare_sql("SELECT 'a  b'") != bare_sql("SELECT 'a b'")
