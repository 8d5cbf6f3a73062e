"""The stated limits, from both sides, and long models below them."""

import gzip
import struct
import zlib

from support import CommandTest


def doubling_defs(count: int, second: str) -> str:
    steps = (f"def f{k + 1}(v) = f{k}(v + 1) + f{k}({second})\n" for k in range(count))
    return "def f0(v) = v\n" + "".join(steps) + f"minimize f{count}(0)\n"


class LimitTest(CommandTest):
    def solved(self, text: str) -> dict[str, object]:
        self.write("m.prox", text)
        result: dict[str, object] = self.json("m.prox")
        return result

    def assert_refused(self, text: str, words: str, code: int = 1) -> str:
        self.write("m.prox", text)
        message: str = self.json("m.prox", code=code)["diagnostics"][-1]["message"]
        self.assertIn(words, message)
        return message

    def test_expansion_of_defs(self) -> None:
        self.assertEqual(self.solved(doubling_defs(40, "v + 1"))["objective"], 40 * 2**40)
        self.assertEqual(self.solved(doubling_defs(16, "v - 1"))["objective"], 0)
        self.assert_refused(doubling_defs(40, "v * pi"), "10000000 expressions")

    def test_unrolled_loops(self) -> None:
        loop = "minimize sum(sort(i) + 1 for i in 1:{})"
        self.assertEqual(self.solved(loop.format(150_000))["objective"], 150_000 * 150_003 / 2)
        self.assert_refused(loop.format(2_600_000), "10000000 expressions")

    def test_imports(self) -> None:
        for depth in range(51):
            self.write(f"{depth}.prox", f'import "{depth - 1}.prox"' if depth else "def f(v) = v")
        self.assertEqual(self.solved('import "49.prox"\nminimize f(2)')["objective"], 2)
        self.assert_refused('import "50.prox"\nminimize f(2)', "50 deep")
        lines = [f'import "parts/{k}.prox"\n' for k in range(1001)]
        for k in range(1001):
            self.write(f"parts/{k}.prox", f"def f{k}(v) = v + {k}")
        self.assertEqual(self.solved("".join(lines[:1000]) + "minimize f999(1)")["objective"], 1000)
        self.assert_refused("".join(lines) + "minimize 0", "1000 files")

    def test_errors(self) -> None:
        lines = [f"let a{k} = b{k}\n" for k in range(1000)]
        self.assert_refused("".join(lines[:999]) + "minimize 0", "`b998`")
        self.assert_refused("".join(lines) + "minimize 0", "1000 errors")

    def test_sparse_products(self) -> None:
        start = "let n = 1e5\nlet S = sparse(1:n, ones(n), ones(n), n, n)\n"
        self.assertEqual(self.solved(start + "minimize sum(S' * S)")["objective"], 1e5)
        self.assert_refused(start + "minimize sum(S * S')", "2147483647 entries")

    def test_packed_files(self) -> None:
        load = 'data T = load("{}")\nminimize rows(T)'
        (self.folder / "a.csv.gz").write_bytes(gzip.compress(b"0,0\n" * 2**16) * 4)
        self.assertEqual(self.solved(load.format("a.csv.gz"))["objective"], 2**18)
        (self.folder / "a.csv.gz").write_bytes(gzip.compress(b"0,0\n" * 2**20) * 513)
        self.assert_refused(load.format("a.csv.gz"), "2 GiB")
        header = b"IHDR" + struct.pack(">IIBBBBB", 2**14, 2**14 + 1, 8, 0, 0, 0, 0)
        start = b"\x89PNG\r\n\x1a\n\0\0\0\x0d" + header + struct.pack(">I", zlib.crc32(header))
        (self.folder / "a.png").write_bytes(start + b"\0\0\0\0IDAT")
        self.assert_refused(load.format("a.png"), "268435456")

    def test_sixty_steps_that_each_use_the_last_twice(self) -> None:
        # Each step is the identity, of operators that do not simplify.
        steps = (f"let u{k + 1} = 2 * u{k} - idct(dct(u{k} + 1)) + 1\n" for k in range(60))
        result = self.solved(
            "var u0[300]\n" + "".join(steps) + "minimize sum_squares(u60 - 1) + sum_squares(u0 - 3)"
        )
        self.assert_close(result["objective"], 600, 1e-2)

    def test_a_model_written_row_by_row(self) -> None:
        # Each pair wants (1, 1), and is held to a sum of 1, with the multiplier 1, or of 3, with -1.
        pairs = [f"x[{k}] + y[{k}]" for k in range(1, 301)]
        terms = " + ".join(f"(x[{k}] - 1)^2 + (y[{k}] - 1)^2" for k in range(1, 301))
        rows = "".join(f"c{k}: {pair} {'== 3' if k % 2 else '<= 1'}\n" for k, pair in enumerate(pairs))
        text = f"var x[300], y[300]\nminimize {terms}\nsubject to\n{rows}"
        self.write("m.prox", text)
        result = self.json("m.prox")
        self.assert_close(result["objective"], 150, 1e-3)
        self.assert_close([result["duals"][f"c{k}"] for k in range(300)], [1, -1] * 150, 1e-2)
        message = self.assert_refused(f"{text}{pairs[100]} >= 2\n", "c100", code=3)
        self.assertEqual(message.count("(line"), 2)

    def test_text_in_an_output_is_warned_of(self) -> None:
        self.write("y.csv", "a,b\n1,2\n3,1O\n5,6\n")
        self.write("m.prox", 'data T = load("y.csv")\nminimize 0\noutput all = T')
        self.assertIn('line 3, column 2 holds "1O"', self.json("m.prox")["diagnostics"][-1]["message"])
