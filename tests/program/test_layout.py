"""The rules of doc/architecture.md."""
import re
import unittest

from harness import ROOT


class Layout(unittest.TestCase):
    def test_each_folder_includes_only_those_above_it(self):
        order = re.findall(r"^\| `([a-z]+)` \| [^|]* \|$",
                           (ROOT / "doc/architecture.md").read_text(), re.M)
        files = [*ROOT.glob("source/*/*.cc"), *ROOT.glob("include/layerfem/*/*.h")]
        self.assertEqual({file.parent.name for file in files}, set(order))
        for file in files:
            for folder in re.findall(r"#include <layerfem/(\w+)/", file.read_text()):
                self.assertLessEqual(order.index(folder), order.index(file.parent.name), file)

    def test_a_method_is_one_file_and_one_line(self):
        listed = re.findall(r"METHOD\((\w+)\),",
                            (ROOT / "source/methods/method_list.cc").read_text())
        self.assertEqual({file.stem for file in ROOT.glob("source/methods/*.cc")},
                         {*listed, "method_list"})
