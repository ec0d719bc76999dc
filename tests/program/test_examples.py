"""The files under parameters/ run, and give what their comments say."""
import math
import os
import re

from harness import ROOT, ProgramTest

PARAMETERS = ROOT / "parameters"
EXAMPLES = sorted(path for path in PARAMETERS.rglob("*.prm") if not path.is_symlink())
# Users have these paths from a release, so they stay as links into the folders by topic.
RELEASED = ["all-methods.prm", "graded-mesh.prm", "heated-pipe.prm", "interior-layer.prm",
            "peaked-source.prm", "preconditioners.prm", "reaction-layers.prm",
            "to-a-tolerance.prm"]


class Examples(ProgramTest):
    def test_all_run_without_a_warning(self):
        """The other folders have tests of their own."""
        paths = [path for path in EXAMPLES if path.parent.name in ("parameters", "1d", "methods")]
        runs = self.run_files(paths, env=dict(os.environ, LC_ALL="C"))
        self.assertNotRegex(runs[0].text, "(?i)warning")
        self.assertIn("ParaView: open output/quick-start/solution.pvd", runs[0].text)

    def test_heated_pipe(self):
        """Conduction is negligible, so the excess temperature decays like exp(-x / length)."""
        run, = self.run_files([PARAMETERS / "transport/heated-pipe.prm"])
        self.assertEqual(run.warnings, [])
        length = 1000 * 4180 * 0.05 / 8000
        heated = 4e6 / 8000 * (math.exp(-14 / length) - math.exp(-16 / length))
        self.assert_close(run.probes[-1].u, 15 + 5 * math.exp(-20 / length) + heated, 2e-6)

    def test_the_released_paths_keep_working(self):
        paths = [PARAMETERS / name for name in RELEASED]
        for path in paths:
            self.assertFalse(path.readlink().is_absolute(), path)
            self.assertIn(path.resolve(), EXAMPLES)
            self.assertEqual(path.resolve().name, path.name)
        self.run_files(paths, "--validate")
        run, = self.run_files([PARAMETERS / "to-a-tolerance.prm"])
        self.assertEqual([row.status for row in run.rows], ["ok"] * 3)

    def test_the_gallery_has_each_example_once_with_a_picture(self):
        entries = re.findall(r"^    \./run (.*)\n\n!\[.+\]\((.*)\)$",
                             (ROOT / "doc/gallery.md").read_text(), re.M)
        shown = []
        for pattern in " ".join(command for command, _ in entries).split():
            self.assertTrue(matches := list(ROOT.glob(pattern)), pattern)
            shown += matches
        self.assertEqual(sorted(shown), EXAMPLES)
        self.assertEqual(sorted(ROOT / "doc" / picture for _, picture in entries),
                         sorted((ROOT / "doc/images/gallery").iterdir()))
