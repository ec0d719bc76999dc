"""Installing, packaging, and configuring against another deal.II."""
import math
import pathlib
import re
import subprocess
import sys

from harness import PROGRAM, ROOT, ProgramTest, read_rows

BUILD = pathlib.Path(PROGRAM).parent


class Install(ProgramTest):
    def command(self, *words, status=0):
        process = subprocess.run(list(map(str, words)), cwd=self.folder, text=True,
                                 stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertEqual(process.returncode, status, process.stdout)
        return process.stdout

    def assert_works(self, prefix):
        self.assertEqual([file.name for file in prefix.rglob("*.h")], ["layerfem.h"])
        self.assertTrue(list(prefix.glob("share/man/man1/layerfem.1*")))
        examples = prefix / "share/layerfem/examples"
        self.command(prefix / "bin/layerfem", examples / "quick-start.prm")
        self.assertEqual(len(read_rows(self.folder / "output/quick-start/results.csv")), 20)
        self.command(prefix / "bin/layerfem", examples / "2d/hemker.prm", "--validate")

        self.command(prefix / "bin/layerfem", examples / "heated-pipe.prm", "--validate")

        package, = prefix.glob("lib/python3*/*-packages/layerfem")
        self.assertEqual(self.command(
            "env", f"PYTHONPATH={package.parent}", sys.executable, "-c",
            "import layerfem; print(layerfem.run({'Mesh': {'Cells': 8}}).ok)"), "True\n")

        self.command("cmake", "-S", ROOT / "tests/consumer", "-B", "consumer",
                     f"-DCMAKE_PREFIX_PATH={prefix}")
        self.assertNotIn("deal.II", self.command("cmake", "--build", "consumer", "--verbose"))
        found = re.findall(r"u\(0.5\) = ([\d.]+)", self.command("consumer/consumer"))
        for value, exact in zip(found, (0.5 - 1 / (1 + math.exp(5)), 0.5), strict=True):
            self.assert_close(float(value), exact, 2e-8)

    def test_prefix(self):
        self.command("cmake", "--install", BUILD, "--prefix", self.folder / "my prefix")
        self.assert_works(self.folder / "my prefix")

    def test_package(self):
        self.command("cpack", "--config", BUILD / "CPackConfig.cmake")
        package, = self.folder.glob("layerfem_*.deb")
        depends = self.command("dpkg-deb", "--field", package, "Depends")
        for name in "libdeal.ii-9", "libmuparser", "libopenmpi", "gnuplot":
            self.assertIn(name, depends)
        self.assertNotRegex(depends, r"-dev\b")
        self.command("dpkg-deb", "--extract", package, "root")
        self.assert_works(self.folder / "root/usr")

    def test_an_unfit_deal_ii_is_named(self):
        place = self.folder / "mine/lib/cmake/deal.II"
        place.mkdir(parents=True)
        features = "".join(f"set(DEAL_II_WITH_{name} ON)\n"
                           for name in ("MPI", "P4EST", "LAPACK", "SUNDIALS"))
        for version, cause in ((None, "no deal.II is installed there"),
                               ("9.3.1", "too old: it has version 9.3.1"),
                               ("9.5.0", "without Trilinos, which")):
            if version:
                (place / "deal.IIConfig.cmake").write_text(
                    f"set(DEAL_II_VERSION {version})\n{features}")
            text = self.command("env", f"DEAL_II_DIR={self.folder}/mine", "cmake", "-S", ROOT, "-B",
                                "build", status=1)
            self.assertIn(cause, " ".join(text.split()))
