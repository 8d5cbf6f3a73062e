"""prox fmt as a command. The layout itself is tested in tests/lang/syntax."""

import resource
import stat

from support import ROOT, CommandTest

ROUGH = "var  x\nminimize(x-1E0)^2#near\n"
TIDY = "var x\nminimize (x - 1E0)^2  #near\n"


class Formatting(CommandTest):
    def test_standard_input_goes_to_standard_output(self) -> None:
        self.assertEqual(self.prox("fmt", "-", input=ROUGH).stdout, TIDY)
        self.assertEqual(self.prox("fmt", "--check", "-", input=TIDY).stdout, "")
        self.assertEqual(self.prox("fmt", "--check", "-", input=ROUGH, code=1).stdout, "<stdin>\n")
        self.assertEqual(self.prox("fmt", "-", input="var (", code=1).stdout, "")

    def test_check_lists_what_would_change_and_changes_nothing(self) -> None:
        self.write("a.prox", ROUGH)
        self.assertEqual(self.prox("fmt", "m.prox", "a.prox", "--check", code=1).stdout, "a.prox\n")
        self.assertEqual(self.read("a.prox"), ROUGH)

    def test_a_folder_is_searched_for_models_that_are_not_hidden(self) -> None:
        wanted = {"sub/a.prox": TIDY, "sub/a.txt": ROUGH, ".git/a.prox": ROUGH}
        for name in wanted:
            self.write(name, ROUGH)
        self.prox("fmt", ".")
        self.assertEqual({name: self.read(name) for name in wanted}, wanted)

    def test_modes_and_links_are_kept_and_a_tidy_file_is_not_written(self) -> None:
        self.write("sub/a.prox", ROUGH)
        (self.folder / "sub/a.prox").chmod(0o750)
        (self.folder / "[link].prox").symlink_to("sub/a.prox")
        before = (self.folder / "m.prox").stat()
        self.prox("fmt", "[link].prox", "m.prox")
        self.assertTrue((self.folder / "[link].prox").is_symlink())
        self.assertEqual(self.read("sub/a.prox"), TIDY)
        self.assertEqual(stat.S_IMODE((self.folder / "sub/a.prox").stat().st_mode), 0o750)
        after = (self.folder / "m.prox").stat()
        self.assertEqual((after.st_ino, after.st_mtime_ns), (before.st_ino, before.st_mtime_ns))

    def test_a_faulty_file_is_left_alone_and_the_others_are_formatted(self) -> None:
        self.write("bad.prox", "let  a = [3 -1]\n")
        self.write("a.prox", ROUGH)
        errors = self.prox("fmt", "bad.prox", "absent.prox", "a.prox", code=1).stderr
        self.assertIn("bad.prox:1:13: error", errors)
        self.assertIn("cannot read the model absent.prox", errors)
        self.assertEqual((self.read("bad.prox"), self.read("a.prox")), ("let  a = [3 -1]\n", TIDY))

    def test_a_failed_write_leaves_the_file_whole_and_nothing_beside_it(self) -> None:
        self.write("a.prox", ROUGH)
        before = set(self.folder.iterdir())
        done = self.prox(
            "fmt", "a.prox", code=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (8, 8))
        )
        self.assertIn("cannot write a.prox", done.stderr)
        self.assertEqual(self.read("a.prox"), ROUGH)
        self.assertEqual(set(self.folder.iterdir()), before)

    def test_it_needs_paths_or_else_standard_input(self) -> None:
        self.prox("fmt", code=2)
        self.prox("fmt", "-", "m.prox", code=2)

    def test_the_examples_and_the_prelude_are_formatted(self) -> None:
        self.prox("fmt", "--check", str(ROOT / "examples"), str(ROOT / "stdlib/prelude.prox"))
