"""prox lsp through a real client."""

from typing import Any

from neovim import in_neovim
from support import CommandTest

# 𝜆 is four bytes and two units of UTF-16; β is two bytes and one unit.
MODEL = """\
import "lib/λ loss.prox"
data T = load("../y.csv")
let y[p] = T[:, "y"]
# How much *sparsity* is worth.
param 𝜆 = 0.5
var β[p], bias  # the unknowns
let fit = 𝜆 * loss(β - y + bias)
let gain = 𝜆 * sum(log(β))
let rank = sum(β[i] * y[i] for i in 1:p)
minimize fit + 𝜆 * norm1(β) - gain
output size = norm1(β)
"""


class Neovim(CommandTest):
    def edit(self, lua: str, text: str = MODEL) -> Any:
        self.write("my 100% models/m.prox", text)
        self.write(
            "my 100% models/lib/λ loss.prox",
            'import "inner.prox"\n# Half the squares.\ndef loss(r) = half(r)\n',
        )
        self.write("my 100% models/lib/inner.prox", "def half(r) = sum_squares(r) / 2\n")
        return in_neovim(self.folder / "my 100% models/m.prox", lua)

    def test_diagnostics_follow_the_typing(self) -> None:
        lines = {
            "minimize 𝜆 * (fit": [[10, "unclosed-bracket", "("]],
            "minimize 𝜆 * 𝜆 * fitt": [[10, "unknown-name", "fitt"]],
            "minimize 𝜆 * 𝜆 * sqrt(bias)": [[10, "not-convex", "sqrt(bias)"]],
            "minimize fit": [],
        }
        steps = ", ".join(f"Retype(10, '{line}')" for line in lines)
        self.assertEqual(self.edit(f"return {{Faults(), {steps}}}"), [[], *lines.values()])

    def test_hover_gives_shape_curvature_and_documentation(self) -> None:
        wanted = {
            (2, "T"): ["3×2 matrix, constant"],
            (3, "p"): ["scalar, constant: 3"],
            (10, "𝜆"): ["param 𝜆 = 0.5", "How much \\*sparsity\\* is worth."],
            (10, "β"): ["3×1 vector, affine", "the unknowns"],
            (10, "fit"): ["scalar, convex"],
            (10, "gain"): ["scalar, concave"],
            (9, "rank"): ["scalar, affine"],
            (10, "norm1"): ["norm1(x", "The ℓ1 norm", "scalar, convex"],
            (8, "log"): ["3×1 vector, concave"],
            (7, "loss"): ["def loss(r)", "Half the squares."],
            (10, "minimize"): ["scalar, convex"],
            (11, "size"): ["scalar, computed from the solution"],
        }
        steps = ", ".join(f"Hover({line}, '{word}')" for line, word in wanted)
        for text, parts in zip(self.edit(f"return {{{steps}}}"), wanted.values(), strict=True):
            for part in parts:
                self.assertIn(part, text)

    def test_definitions_are_found_in_the_model_and_its_imports(self) -> None:
        wanted = {
            (7, "bias"): ["m.prox", 6, "bias  "],
            (9, "p"): ["m.prox", 3, "p] = T"],
            (9, "i]"): ["m.prox", 9, "i in 1"],
            (7, "loss"): ["λ loss.prox", 3, "loss(r"],
            (12, "half"): ["inner.prox", 1, "half(r"],
            (1, "loss"): ["λ loss.prox", 1, "import"],
        }
        steps = ", ".join(f"Jump({line}, '{word}')" for line, word in wanted)
        self.assertEqual(
            self.edit(f"return {{{steps}}}", MODEL + "output h = half(β)\n"), list(wanted.values())
        )

    def test_completion_offers_what_is_in_scope(self) -> None:
        labels = [item["label"] for item in self.edit("return Ask('completion', 8, 'sum')")]
        self.assertLessEqual({"β", "𝜆", "p", "fit", "loss", "half", "sum_squares", "for", "pi"}, set(labels))
        self.assertFalse({"gain", "size", "i", "r"} & set(labels))

    def test_formatting(self) -> None:
        lines = self.edit("return Format()", "var  𝜆\n\n\nminimize(𝜆-1)^2#𝜆\n")
        self.assertEqual(lines, ["var 𝜆", "", "minimize (𝜆 - 1)^2  #𝜆"])
