"""The manual's commands run and print what it shows, and its links lead somewhere."""
import os
import pathlib
import re
import subprocess

import yaml

from harness import PROGRAM, ROOT, ProgramTest

PAGES = [ROOT / "README.md", *sorted((ROOT / "doc").glob("*.md"))]
# Open MPI's defaults suit neither a container's root nor a single core.
ENVIRONMENT = dict(os.environ, OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
                   OMPI_MCA_rmaps_base_oversubscribe="1")


class Manual(ProgramTest):
    def follow(self, page):
        """Runs each sh block. Each line of a text block must begin a line of the last output."""
        (self.folder / "parameters").symlink_to(ROOT / "parameters")
        (self.folder / "build").symlink_to(pathlib.Path(PROGRAM).parent)
        # The real script would build, and `./run --test` would start this test again.
        (self.folder / "run").write_text(
            '#!/bin/sh\n[ "$1" = --test ] || exec build/layerfem "$@"\n')
        (self.folder / "run").chmod(0o755)
        blocks = re.findall(r"^```(sh|text)\n(.*?)^```", page.read_text(), re.M | re.S)
        self.assertGreater(len(blocks), 2)
        for kind, text in blocks:
            if kind == "sh":
                process = subprocess.run(["bash", "-ec", text], cwd=self.folder, env=ENVIRONMENT,
                                         text=True, stdout=subprocess.PIPE,
                                         stderr=subprocess.STDOUT)
                self.assertEqual(process.returncode, 0, text + process.stdout)
                self.assertNotIn("Warning", process.stdout)
                printed = [" ".join(line.split()) for line in process.stdout.splitlines()]
            else:
                for shown in text.splitlines():
                    self.assertTrue(any(line.startswith(" ".join(shown.split()))
                                        for line in printed), f"{shown}\n{process.stdout}")

    def test_readme(self):
        self.follow(ROOT / "README.md")

    def test_tutorial(self):
        self.follow(ROOT / "doc/tutorial.md")

    def test_links(self):
        for page in PAGES:
            for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / file if file else page
                self.assertTrue(target.exists(), (page, file))
                if anchor:
                    titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                    self.assertIn(anchor, [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
                                           for title in titles], page)
        for page in PAGES[1:]:
            self.assertIn(f"(doc/{page.name})", PAGES[0].read_text())

    def test_the_man_page_has_every_option(self):
        process = subprocess.run(["man", "--warnings", "-l", ROOT / "doc/layerfem.1"], text=True,
                                 capture_output=True, env=dict(os.environ, LC_ALL="C"))
        self.assertEqual(process.stderr, "")
        for option in re.findall(r"--[a-z-]+", self.call("--help").stdout):
            self.assertIn(option, process.stdout)

    def test_the_citation_has_this_version_and_the_paper(self):
        citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
        self.assertEqual(self.call("--version").stdout, f"layerfem {citation['version']}\n")
        paper, = citation["references"]
        self.assertEqual([author["family-names"] for author in paper["authors"]],
                         ["Bacuta", "Hayes", "O'Grady"])
