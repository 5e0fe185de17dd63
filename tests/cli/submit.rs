use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, Stdio};
use std::sync::{Arc, Mutex};
use std::thread;

use crate::{CROWDED, Desk, GENERATE_HARD, Run};

/// A real service on loopback, in a desk's folder.
pub struct Server {
    child: Child,
    pub address: String,
}

impl Server {
    pub fn start(desk: &Desk, flags: &str) -> Self {
        let mut command = desk.command(&format!("serve --listen 127.0.0.1:0{flags}"));
        let mut child = command.stderr(Stdio::null()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        Self { child, address: line.trim().rsplit("//").next().unwrap().into() }
    }

    pub fn submit(&self, arguments: &str) -> String {
        format!("submit {arguments} --server {}", self.address)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// Stands between client and server, and once for each of `cues` cuts the connection when the server
/// sends that. Returns its address, and all that clients have sent.
fn flaky_link(server: &Server, cues: &[&'static str]) -> (String, Arc<Mutex<String>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, target) = (listener.local_addr().unwrap().to_string(), server.address.clone());
    let (sent, cues) = (Arc::new(Mutex::new(String::new())), Arc::new(Mutex::new(cues.to_vec())));
    let record = sent.clone();
    thread::spawn(move || {
        for client in listener.incoming().map(Result::unwrap) {
            let server = TcpStream::connect(&target).unwrap();
            let (record, cues) = (record.clone(), cues.clone());
            relay(&client, &server, move |text| {
                record.lock().unwrap().push_str(text);
                None
            });
            relay(&server, &client, move |text| {
                let mut cues = cues.lock().unwrap();
                text.find(cues.first()?).inspect(|_| _ = cues.remove(0))
            });
        }
    });
    (address, sent)
}

/// Copies until `cut` names a position, and then closes both ends.
fn relay(from: &TcpStream, to: &TcpStream, cut: impl Fn(&str) -> Option<usize> + Send + 'static) {
    let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
    thread::spawn(move || -> io::Result<()> {
        let mut buffer = [0; 1 << 16];
        loop {
            let length = from.read(&mut buffer)?;
            let cut = cut(&String::from_utf8_lossy(&buffer[..length]));
            to.write_all(&buffer[..cut.unwrap_or(length).min(length)])?;
            if length == 0 || cut.is_some() {
                return to.shutdown(Shutdown::Both).and(from.shutdown(Shutdown::Both));
            }
        }
    });
}

fn job_id(run: &Run) -> &str {
    run.err.lines().find_map(|line| line.strip_prefix("job ")).unwrap()
}

#[test]
fn a_job_ends_as_solve_would() {
    let desk = Desk::new();
    let server = Server::start(&desk, "");
    let run = desk.run(&server.submit("graph.json --certificate c")).exits(0).says("optimal");
    assert_eq!(run.json()["wirelength"], desk.run("solve graph.json").json()["wirelength"]);
    desk.pipe(&run.out, "verify graph.json - --certificate c")
        .exits(0)
        .prints("certificate proves");
    desk.pipe(CROWDED, &server.submit("-")).exits(3).says("2 nets must leave [0, 0]");
    let options = "- --objective congestion --time-limit 7.5 --seed 3 --label a&b --priority -2";
    assert_eq!(
        desk.pipe(CROWDED, &server.submit(options)).exits(0).json()["objective"],
        "congestion"
    );
    for (name, start) in [("r.svg", &b"<"[..]), ("r.ispd", b"clk 0 "), ("r.json.gz", b"\x1f\x8b")] {
        let run = desk.run(&server.submit(&format!("switchbox.json -q -o {name}"))).exits(0);
        assert!(desk.read(name).unwrap().starts_with(start) && run.err.is_empty(), "{run:?}");
    }
    desk.write("box/arcs.dat", "1 2 4\n2 3 1\n");
    desk.write("box/terms.dat", "1 5\n3 5\n");
    desk.run(&server.submit("box --output-format qoblib")).exits(0).prints("1 2 5\n2 3 5\n");
}

#[test]
fn large_files_arrive_whole_both_ways_over_a_link_that_breaks() {
    let desk = Desk::new();
    let server = Server::start(&desk, "");
    let name = "n".repeat(3 << 20) + "-cut-here";
    let net = format!(r#"{{"name": "{name}", "terminals": [[0, 0], [1, 1]]}}"#);
    desk.write(
        "long.json",
        &format!(r#"{{"grid": {{"width": 2, "height": 2}}, "nets": [{net}]}}"#),
    );
    desk.run("solve long.json -q -o start.json").exits(0);
    let (address, _) = flaky_link(&server, &["-cut-here"]);
    let submit = format!("submit long.json --warm-start start.json -o r.json --server {address}");
    desk.run(&submit).exits(0);
    desk.run("verify long.json r.json").exits(0);
}

#[test]
fn a_warm_start_is_a_file_or_a_job() {
    let desk = Desk::new();
    let server = Server::start(&desk, "");
    let square =
        r#"{"grid": {"width": 2, "height": 2}, "nets": [{"terminals": [[0, 0], [1, 1]]}]}"#;
    desk.write("square.json", square);
    for start in ["1 0 2\n(0,0)-(1,0)\n(1,0)-(1,1)\n!\n", "1 0 2\n(0,1)-(1,1)\n(0,0)-(0,1)\n!\n"] {
        desk.write("start", start);
        let from = |source: &str| {
            let arguments = format!("square.json --output-format labyrinth --warm-start {source}");
            desk.run(&server.submit(&arguments)).exits(0).prints(start)
        };
        from(job_id(&from("start")));
    }
    let unknown = "square.json --warm-start 00000000-0000-7000-8000-000000000000";
    desk.run(&server.submit(unknown)).exits(2).says("no job");
}

#[test]
fn refusals_say_what_to_do() {
    let desk = Desk::new();
    let server = Server::start(&desk, " --token secret");
    desk.run(&server.submit("graph.json")).exits(2).says("401").says("--token");
    desk.write("large.json", &(" ".repeat(5 << 20) + CROWDED));
    desk.run(&server.submit("large.json --token wrong")).exits(2).says("401");
    desk.run(&server.submit("large.json --token secret")).exits(3);
    let mut command = desk.command(&server.submit("graph.json"));
    Run::from(command.env("STEINERPACK_TOKEN", "secret,older").output().unwrap()).exits(0);
    desk.pipe("{}", &server.submit("-")).exits(2).says("standard input");
    desk.run("submit graph.json --server ftp://127.0.0.1").exits(2).says("--server must be");
    let gone = server.submit("graph.json");
    drop(server);
    desk.run(&gone).exits(1).says("steinerpack serve");
}

#[test]
fn a_lost_answer_makes_no_second_job_and_a_dropped_stream_is_resumed() {
    let desk = Desk::new();
    let server = Server::start(&desk, "");
    let (address, sent) = flaky_link(&server, &["HTTP/1.1 202", "event: done"]);
    let run =
        desk.run(&format!("submit graph.json --server {address}")).exits(0).says("reconnecting");
    assert_eq!(run.err.matches("queued").count(), 1, "{run:?}");
    let sent = sent.lock().unwrap();
    let values = |name| sent.lines().filter_map(|line| line.strip_prefix(name)).collect::<Vec<_>>();
    assert!(
        matches!(values("idempotency-key: ")[..], [first, second] if first == second),
        "{sent}"
    );
    assert!(matches!(values("last-event-id: ")[..], ["0", later] if later != "0"), "{sent}");
}

#[test]
fn a_server_that_stays_away_is_given_up() {
    let desk = Desk::new();
    let server = Server::start(&desk, " --workers 0");
    let mut child = desk.command(&server.submit("graph.json --retry-for 1")).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    lines.find(|line| line == "queued").unwrap();
    drop(server);
    assert!(lines.last().unwrap().contains("may still be running"));
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[cfg(unix)]
#[test]
fn ctrl_c_cancels_the_job_and_writes_its_best_routing() {
    let desk = Desk::new();
    let server = Server::start(&desk, "");
    desk.run(GENERATE_HARD).exits(0);
    let submit = server.submit(
        "hard.json --objective congestion-wirelength --threads 1 -o r.json --certificate c",
    );
    crate::interrupt_at(desk.command(&submit), "overflow 0").exits(0).says("interrupted");
    assert!(String::from_utf8(desk.read("r.json").unwrap()).unwrap().contains("\"cancelled\""));
    desk.run("verify hard.json r.json --certificate c").exits(0);
}

#[cfg(unix)]
#[test]
fn ctrl_c_takes_a_waiting_job_out_of_the_queue() {
    let desk = Desk::new();
    let server = Server::start(&desk, " --workers 0");
    crate::interrupt_at(desk.command(&server.submit("graph.json")), "queued")
        .exits(1)
        .says("was cancelled before it had a result");
}
