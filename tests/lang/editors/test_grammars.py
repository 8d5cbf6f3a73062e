"""Both grammars, each in an engine that editors use, against one table."""

import json
import re

from babi.highlight import Grammars, highlight_line
from neovim import in_neovim
from support import ROOT, CommandTest

TEXTMATE = ROOT / "lang/editors/textmate"

# A letter for each class: its TextMate scope and its Vim groups.
CLASSES = {
    "k": ("keyword.other", "proxStatement"),
    "l": ("keyword.control", "proxLoop"),
    "w": ("keyword.operator.word", "proxLogic"),
    "o": ("keyword.operator", "proxOperator"),
    "n": ("constant.numeric", "proxNumber"),
    "c": ("constant.language", "proxConstant"),
    "t": ("support.type", "proxSet"),
    "m": ("storage.modifier", "proxModifier"),
    "f": ("entity.name.function", "proxCall"),
    "b": ("support.function", "proxBuiltin"),
    "s": ("string.quoted.double", "proxString"),
    "e": ("constant.character.escape", "proxEscape"),
    "#": ("comment.line.number-sign", "proxComment"),
}

# Each line of a model, over the classes of its characters.
SAMPLES = r"""
let x1 = 2.*x + .5e-3 − 1. / λ2' # "not" 1
kkk    o noo  o nnnnn o nn o   o #########
data T = load("a#\"\b\\", sep = "open
kkkk   o bbbb ssseessees      o sssss
var start, K[n, n] symmetric start inf, variable
kkk                mmmmmmmmm mmmmm ccc
def rank_of(rank) = norm1 (rank) + mine(start[end]) + λsum(x)
kkk fffffff       o bbbbb        o ffff       ccc   o ffff
minimize locally sum(x[i] .^ 2 for i in 1:n if not(i != psd) and true)
kkkkkkkk kkkkkkk bbb      oo n lll   ll no  ll www   oo      www cccc
subject to cone: X in psd, 0 ≤ x <= 1E+20
kkkkkkk kk     o   ll ttt  n o   oo nnnnn
""".strip().splitlines()


class Highlighting(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.functions = re.findall(r"^\| `(\w+)\(", self.prox("doc", "--markdown").stdout, re.MULTILINE)
        self.assertIn("norm1", self.functions)
        self.lines = SAMPLES[::2] + [f"{name}()" for name in self.functions]
        self.wanted = SAMPLES[1::2] + ["b" * len(name) for name in self.functions]

    def assert_classes(self, found: list[list[str]], letters: dict[str, str]) -> None:
        drawn = ["".join(letters[name] for name in line).rstrip() for line in found]
        self.assertEqual(
            list(zip(self.lines, drawn, strict=True)), list(zip(self.lines, self.wanted, strict=True))
        )

    def test_textmate(self) -> None:
        (entry,) = json.loads((TEXTMATE / "package.json").read_text("utf-8"))["contributes"]["grammars"]
        grammar = (TEXTMATE / entry["path"]).read_text("utf-8")
        self.write(f"grammars/{entry['scopeName']}.json", grammar)
        compiler = Grammars(str(self.folder / "grammars")).compiler_for_file("model.prox", "")
        state = compiler.root_state
        found = []
        for line in self.lines:
            state, regions = highlight_line(compiler, state, line + "\n", first_line=not found)
            found.append([scope[-1] for start, end, scope in regions for _ in range(start, end)][: len(line)])
        letters = {f"{scope}.prox": letter for letter, (scope, _) in CLASSES.items()}
        self.assert_classes(found, letters | {"source.prox": " "})
        (library,) = (
            rule for rule in json.loads(grammar)["patterns"] if rule.get("name") == "support.function.prox"
        )
        self.assertCountEqual(re.findall(r"[:|](\w+)", library["match"]), self.functions)

    def test_vim(self) -> None:
        self.write("m.prox", "\n".join(self.lines))
        found = in_neovim(
            self.folder / "m.prox",
            """local groups = {}
            for row, line in ipairs(vim.fn.getline(1, "$")) do
              groups[row] = {}
              for column in line:gmatch("()[^\\128-\\191]") do
                table.insert(groups[row], vim.fn.synIDattr(vim.fn.synID(row, column, 1), "name"))
              end
            end
            assert(vim.bo.commentstring == "# %s")
            return groups""",
        )
        self.assert_classes(found, {group: letter for letter, (_, group) in CLASSES.items()} | {"": " "})
        syntax = (ROOT / "lang/editors/vim/syntax/prox.vim").read_text("utf-8")
        self.assertCountEqual(re.findall(r"\w+", syntax.split("split('")[1].split("')")[0]), self.functions)
