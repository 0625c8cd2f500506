"""The download script, against a server on the loopback interface."""

import gzip
import io
import os
import random
import runpy
import shutil
import subprocess
import sys
import tarfile
import tempfile
import threading
import unittest
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

SCRIPT = Path(__file__).resolve().parent.parent / "fetch_datasets.py"


def oldest_python():
    """The script is for any Python from 3.9, so it is tried with the oldest one that is here."""
    for name in ["python3.9", "python3.10"]:
        if shutil.which(name) and not subprocess.run([name, "-V"], capture_output=True).returncode:
            return name
    return sys.executable


PYTHON = oldest_python()
SIZED = gzip.compress(b"5 11\n3\ta,b,c\n3\tc,b,a\n1\tz\n0\t\n3\ta,a,b\r\n")


def tar_of(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return packed.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        if name not in self.server.files:
            self.send_error(404)
            return
        body = self.server.files[name]
        self.send_response(200)
        self.send_header("Content-Length", str(len(body) + self.server.withheld))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class FetchTest(unittest.TestCase):
    def setUp(self):
        self.server = HTTPServer(("127.0.0.1", 0), Handler)
        self.server.files, self.server.withheld = {}, 0
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()
        self.addCleanup(self.server.server_close)
        self.addCleanup(self.server.shutdown)
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.out = Path(folder.name)

    def fetch(self, *names):
        mirror = f"http://127.0.0.1:{self.server.server_port}"
        command = [PYTHON, SCRIPT, "--mirror", mirror, "--out", self.out, *names]
        environment = {**os.environ, "no_proxy": "127.0.0.1"}
        return subprocess.run(command, capture_output=True, text=True, env=environment, check=False)

    def assert_refused(self, name, cause):
        (self.out / f"{name}.txt").write_text("1 2\n")
        result = self.fetch(name)
        self.assertEqual(result.returncode, 1)
        self.assertIn(cause, result.stderr)
        self.assertNotIn("Traceback", result.stderr)
        self.assertEqual([path.name for path in self.out.iterdir()], [f"{name}.txt"])
        self.assertEqual((self.out / f"{name}.txt").read_text(), "1 2\n")

    def test_converts_both_forms_and_says_that_they_differ_from_the_paper(self):
        self.server.files = {"kosarak.dat": b"7 8 9\n9 8 7\n5\n\n7 7 8 \n"}
        for name in ["BMS-POS", "NETFLIX", "FLICKR-london2y"]:
            self.server.files[f"{name}_dup_dr.inp.gz"] = SIZED
        result = self.fetch()
        self.assertEqual(result.returncode, 0, result.stderr)
        for name in ["bms-pos", "flickr", "kosarak", "netflix"]:
            self.assertEqual((self.out / f"{name}.txt").read_text(), "0 1 2\n0 1 3\n")
        self.assertEqual(result.stdout.count("differs from Table 1"), 4)
        self.assertIn("mean_set_size is 3.0, not 12.2", result.stdout)

    def test_tries_the_second_address(self):
        self.server.files = {"KOSARAK_dup_dr.inp.gz": SIZED}
        self.assertEqual(self.fetch("kosarak").returncode, 0)
        self.assertEqual((self.out / "kosarak.txt").read_text(), "0 1 2\n0 1 3\n")

    def test_a_cut_off_download_replaces_nothing(self):
        self.server.files, self.server.withheld = {"kosarak.dat": b"1 2\n3 4"}, 100
        self.assert_refused("kosarak", "cut off after 7 of 107 bytes")

    def test_a_cut_off_archive_replaces_nothing(self):
        self.server.files = {"NETFLIX_dup_dr.inp.gz": SIZED[:-10]}
        self.assert_refused("netflix", "cut off or corrupt")

    def test_a_wrong_size_names_its_line(self):
        self.server.files = {"NETFLIX_dup_dr.inp.gz": gzip.compress(b"2 4\n2\t1,2\n3\t1,2\n")}
        self.assert_refused("netflix", "line 3")

    def test_a_web_page_is_not_taken_for_data(self):
        self.server.files = {"kosarak.dat": b"<html> Moved </html>\n"}
        self.assert_refused("kosarak", "line 1")

    def test_a_missing_file_is_named(self):
        self.assert_refused("flickr", "FLICKR-london2y_dup_dr.inp.gz: HTTP Error 404")

    def test_an_unknown_name_is_refused(self):
        result = self.fetch("spotify")
        self.assertEqual(result.returncode, 2)
        self.assertIn("no address for 'spotify'", result.stderr)

    def test_figures_that_round_to_the_papers_match(self):
        script = runpy.run_path(str(SCRIPT))
        totals = script["Totals"](sets=320_285, tokens=2_979_120, distinct_tokens=1657)
        self.assertEqual(script["compare"]("bms-pos", totals), "matches Table 1")

    def sets_of(self, name):
        lines = (self.out / f"{name}.txt").read_text().splitlines()
        return sorted(tuple(map(int, line.split())) for line in lines)

    def test_memberships_in_any_order_become_each_users_groups(self):
        chance = random.Random(1)
        pairs = [(chance.randrange(500), chance.randrange(12)) for _ in range(1500)]
        text = "".join(f"{user}\t{group}\n" for user, group in pairs)
        self.server.files = {"livejournal-groupmemberships.txt.gz": gzip.compress(text.encode())}
        result = self.fetch("livej")
        sets = {tuple(sorted({g for u, g in pairs if u == user})) for user, _ in pairs}
        self.assertEqual(self.sets_of("livej"), sorted(one for one in sets if len(one) > 1))
        self.assertIn("differs from Table 1", result.stdout)

    def test_a_bad_membership_names_its_line(self):
        self.server.files = {"orkut-groupmemberships.txt.gz": gzip.compress(b"1 2\n1 x\n")}
        self.assert_refused("orkut", "line 2")

    def test_queries_become_their_words(self):
        log = (
            b"AnonID\tQuery\tQueryTime\n1\tnew york\t0\n2\tone\t0\n3\tyork new\t0\n4\tnew new\t0\n"
        )
        logs = {"AOL/user-ct-test-collection-01.txt.gz": gzip.compress(log), "AOL/README": b"a b"}
        self.server.files = {"aol-data.tar.gz": tar_of(logs)}
        result = self.fetch("aol")
        self.assertEqual(result.returncode, 0)
        self.assertIn("is not the published 31cd27ce12c3a3f2df62a38050ce4c0a", result.stdout)
        self.assertEqual(self.sets_of("aol"), [(0, 1), (0, 2)])

    def test_a_stand_in_with_another_checksum_replaces_nothing(self):
        self.server.files = {"retail.dat": b"1 2 3\n"}
        self.assert_refused("retail", "checksum")

    def test_what_it_has_is_not_fetched_again(self):
        self.server.files = {"kosarak.dat": b"1 2\n"}
        self.fetch("kosarak")
        self.server.files = {}
        (self.out / "retail.txt").write_text("my own\n")
        for names, skipped in [["kosarak"], 1], [[], 2]:
            result = self.fetch(*names)
            self.assertEqual((result.returncode, result.stdout.count("skipped")), (0, skipped))
        self.assertEqual((self.out / "retail.txt").read_text(), "my own\n")

    def test_a_mirror_with_nothing_is_a_failure(self):
        self.assertEqual(self.fetch().returncode, 1)

    def test_each_stand_in_form_gives_its_records(self):
        forms = runpy.run_path(str(SCRIPT))["sys"].modules["fetching.stand_ins"]
        ratings = io.BytesIO()
        with zipfile.ZipFile(ratings, "w") as archive:
            archive.writestr("jester-data-1.csv", "3,0.5,99,0,10\n")
        paper = rb'{"x": ["@a{DBLP:k,\n", " author = {A and\n  B},\n", " title = {{c}}\n", "}"]}'
        for read, contents, words in [
            (forms.simplices, [gzip.compress(b"2\n"), gzip.compress(b"7\n8\n")], "7|8"),
            (forms.liked_jokes, [ratings.getvalue()], "0|3"),
            (forms.article_words, [b"x<BODY>Caf\xe9 &lt;b\nB</BODY>"], "caf\xe9|b"),
            (forms.mail_words, [b"To: x\nSubject: Re: a\n\nB_c a"], "re|a|b|c"),
            (forms.paper_bigrams, [paper], "#C|C | A|A,|, | B|B#"),
        ]:
            records = read([("", content) for content in contents])
            self.assertEqual([b"|".join(record).decode() for record in records], [words])
