"""The command that the wheel carries."""

import json
import shutil
import sys
import tempfile
import unittest
from pathlib import Path

from support import DEF, LEFS, run

import steinerpack


class CommandTest(unittest.TestCase):
    def test_it_routes_a_design_and_proves_its_bound(self):
        files = [DEF, "--lef", LEFS[0], "--lef", LEFS[1], "--certificate", "demo.cert"]
        with tempfile.TemporaryDirectory() as folder:
            solved = run("steinerpack", "solve", *files, "-o", "demo.guide", "-o", "-", cwd=folder)
            checked = run("steinerpack", "verify", *files, "demo.guide", cwd=folder)
        self.assertEqual(json.loads(solved.stdout)["overflow"], 0, solved.stderr)
        self.assertIn("the certificate proves the bounds shown", checked.stdout)

    def test_it_is_found_without_the_path(self):
        self.assertEqual(steinerpack.command(), Path(shutil.which("steinerpack")).resolve())
        refused = run(sys.executable, "-m", "steinerpack", "solve", "nothing.def", env={})
        self.assertEqual(refused.returncode, 2)
        self.assertIn("nothing.def", refused.stderr)

    def test_the_package_says_that_it_is_typed(self):
        self.assertTrue(Path(steinerpack.__file__).with_name("py.typed").exists())
