"""The client against the service of the same wheel."""

import gzip
import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.request import Request, urlopen

from support import DEF, EXAMPLES, LEFS, TOKEN, ServiceTest, run

import steinerpack

SMALL = EXAMPLES / "layers.json"


class ClientTest(ServiceTest):
    def test_a_design_is_routed_followed_and_fetched(self):
        design = shutil.copy(DEF, self.folder / 'größe "1".def')
        job = self.client.submit(design, lef=LEFS, adjustment=[0.2, "met2=0.3"], label="a&b")
        events = list(job.events())
        self.assertEqual([event.id for event in events], list(range(1, len(events) + 1)))
        last = job.wait()
        self.assertEqual((last, last.state, last.overflow), (events[-1], "done", 0))
        self.assertLessEqual(last.wirelength.bound, last.wirelength.value)
        self.assertEqual(list(job.events(after=last.id)), [])

        result = job.result()
        self.assertEqual(result["wirelength"]["value"], last.wirelength.value)
        self.assertEqual([it["adjustment"] for it in result["design"]["layers"][1:3]], [0.3, 0.2])
        self.assertEqual(job.info()["label"], "a&b")
        self.assertTrue(job.verify()["certified"])

        for name in ("top.guide", "top.guide.gz", "top.cert"):
            job.save(self.folder / name)
        packed = (self.folder / "top.guide.gz").read_bytes()
        self.assertEqual(gzip.decompress(packed).decode(), job.guides())
        flags = "--adjustment 0.2 --adjustment met2=0.3 --certificate top.cert".split()
        flags += ["--lef", LEFS[0], "--lef", LEFS[1]]
        checked = run("steinerpack", "verify", DEF, "top.guide", *flags, cwd=self.folder)
        self.assertEqual(checked.returncode, 0, checked)

    def test_a_job_starts_from_another_or_from_a_file(self):
        first = self.client.submit(SMALL.read_bytes())
        best = first.wait().wirelength.value
        first.save(self.folder / "first.json")
        for start in (first, self.folder / "first.json"):
            job = self.client.submit(SMALL, warm_start=start, incremental=False, gap=None)
            self.assertEqual(job.wait().wirelength.value, best)
        self.flaky_client(0)[0].job(first.id).delete()
        with self.assertRaises(steinerpack.Refused) as refusal:
            self.client.job(first.id).wait()
        self.assertEqual(refusal.exception.status, 404)

    def test_the_files_of_ispd_2024_go_together(self):
        cap, nets = self.folder / "chip.cap", self.folder / "chip.net"
        run(
            "steinerpack", "convert", DEF, "--lef", LEFS[0], "--lef", LEFS[1], "-o", cap, "-o", nets
        )
        job = self.client.submit(cap, nets=nets, method="heuristic")
        self.assertGreater(job.wait().data["score"]["value"], 0)

    def test_a_refusal_names_its_cause(self):
        with self.assertRaises(steinerpack.Refused) as refusal:
            self.client.submit(b"grid 2 2\ncapacity x\n")
        self.assertEqual((refusal.exception.status, refusal.exception.line), (422, 2))
        with self.assertRaisesRegex(steinerpack.Refused, "time_limit"):
            self.client.submit(SMALL, timelimit=1)
        with self.assertRaises(FileNotFoundError):
            self.client.submit(DEF, lef="nothing.lef")
        with self.assertRaises(steinerpack.Refused) as refusal:
            steinerpack.Client(self.url, "wrong", patience=5).submit(b" " * 50_000_000)
        self.assertEqual(refusal.exception.status, 401)

    def test_a_submission_whose_answer_is_lost_makes_one_job(self):
        client, proxy = self.flaky_client(0, 20)
        job = client.submit(SMALL)
        listing = Request(f"{self.url}/v1/jobs", headers={"Authorization": f"Bearer {TOKEN}"})
        with urlopen(listing) as answer:
            self.assertEqual([it["id"] for it in json.load(answer)["jobs"]], [job.id])
        self.assertEqual(proxy.broken, 2)

    def test_a_broken_stream_goes_on_without_a_gap_or_a_repeat(self):
        job = self.client.submit(SMALL)
        whole = list(job.events())
        client, proxy = self.flaky_client(0, 500, 900, 700)
        self.assertEqual(list(client.job(job.id).events()), whole)
        self.assertGreaterEqual(proxy.broken, 3)

    def test_a_broken_download_never_leaves_a_part_of_a_file(self):
        job = self.client.submit(DEF, lef=LEFS, method="heuristic")
        job.wait()
        target = self.folder / "out" / "top.guide"
        target.parent.mkdir()
        target.write_text("old")

        _, proxy = self.flaky_client(2000, 2000)
        with self.assertRaises(steinerpack.Unreachable):
            steinerpack.Client(proxy.url, TOKEN, patience=0).job(job.id).save(target)
        self.assertEqual([it.read_text() for it in target.parent.iterdir()], ["old"])
        steinerpack.Client(proxy.url, TOKEN).job(job.id).save(target)
        self.assertEqual((target.read_text(), proxy.broken), (job.guides(), 2))

    def test_a_download_into_a_pipe_comes_once(self):
        job = self.client.submit(DEF, lef=LEFS, method="heuristic")
        job.wait()
        script = "import steinerpack, sys; steinerpack.Client(*sys.argv[1:3]).job(sys.argv[3])"
        script += ".save('/dev/stdout', 'guide')"
        piped = run("python", "-c", script, self.flaky_client(2000)[1].url, TOKEN, job.id)
        self.assertEqual(piped.stdout, job.guides(), piped.stderr)

    def test_a_redirect_is_refused_and_an_empty_stream_uses_up_the_patience(self):
        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                self.send_response(301)
                self.send_header("Location", "/elsewhere")
                self.end_headers()

            def do_GET(self):
                self.send_response(200)
                self.send_header("Content-Type", "text/event-stream")
                self.end_headers()

            def log_message(self, *_):
                pass

        with HTTPServer(("127.0.0.1", 0), Handler) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            job = steinerpack.Client(f"http://127.0.0.1:{server.server_port}", patience=0.2).job(
                "a"
            )
            self.assertRaisesRegex(steinerpack.Refused, "/elsewhere", job.cancel)
            self.assertRaises(steinerpack.Unreachable, job.wait)
            server.shutdown()

    def test_a_stream_outlives_a_restart_and_a_cancel_keeps_the_routing(self):
        hard = run(
            "steinerpack", *"generate grid --width 40 --height 40 --nets 40 --terminals 30".split()
        )
        job = self.client.submit(hard.stdout.encode(), time_limit=600)
        ids, has_restarted = [], False
        for event in job.events():
            ids.append(event.id)
            if event.kind == "incumbent" and not has_restarted:
                self.stop()
                self.start(self.url.removeprefix("http://"))
                has_restarted = True
                job.cancel()
        self.assertEqual((ids, event.state), (list(range(1, len(ids) + 1)), "cancelled"))
        self.assertEqual(len(job.result()["trees"]), 40)

    def test_the_example_script_writes_the_result_and_exits_like_solve(self):
        def route(instance, output, *flags):
            variables = {"STEINERPACK_SERVER": self.url, "STEINERPACK_TOKEN": TOKEN}
            script = [shutil.which("python"), EXAMPLES / "route.py"]
            return run(*script, instance, output, *flags, env=variables, cwd=self.folder)

        routed = route(DEF, "top.guide", "--lef", LEFS[0], "--lef", LEFS[1])
        self.assertEqual(routed.returncode, 0, routed.stderr)
        self.assertIn(" met1\n", (self.folder / "top.guide").read_text())

        infeasible = route(EXAMPLES / "bottleneck.json", "result.json")
        self.assertEqual(infeasible.returncode, 3)
        self.assertIn("5 nets must cross", infeasible.stderr)

        (self.folder / "bad.json").write_text('{"nets": []}')
        refused = route("bad.json", "result.json")
        self.assertEqual(refused.returncode, 2)
        self.assertRegex(refused.stderr, "^nets, line 1")
