//! The explorer's server, started as a user starts it: its guards, and what its answers promise.
#![cfg(feature = "cli")]

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::{Child, Command, Stdio};

use serde_json::{Value as Json, json};

const CIRCLE: &str = "real x, y; x^2 + y^2 == 1; y == x^2;";

struct Explorer {
    process: Child,
    address: String,
}

impl Explorer {
    fn start(flags: &[&str]) -> Explorer {
        let mut command = Command::new(env!("CARGO_BIN_EXE_boxwood"));
        command.args(["explore", "--no-open"]).args(flags);
        let mut process = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut url = String::new();
        BufReader::new(process.stdout.take().unwrap())
            .read_line(&mut url)
            .unwrap();
        let address = url
            .trim()
            .trim_start_matches("http://")
            .trim_end_matches('/')
            .to_owned();
        assert!(address.starts_with("127.0.0.1:"), "{url}");
        Explorer { process, address }
    }

    fn on(text: &str) -> Explorer {
        let explorer = Explorer::start(&["--timeout", "120"]);
        assert_eq!(
            explorer.ask("load", json!({"text": text}))["fault"],
            Json::Null
        );
        explorer
    }

    /// The status and the body of the response. `OWN` in the request stands for the address.
    fn send(&self, request: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream
            .write_all(request.replace("OWN", &self.address).as_bytes())
            .unwrap();
        stream.shutdown(Shutdown::Write).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        (head[9..12].parse().unwrap(), body.to_owned())
    }

    fn post(&self, action: &str, headers: &str, body: &str) -> (u16, String) {
        let length = body.len();
        self.send(&format!(
            "POST /api/{action} HTTP/1.1\r\n{headers}Content-Length: {length}\r\n\r\n{body}"
        ))
    }

    fn ask(&self, action: &str, mut fields: Json) -> Json {
        fields["page"] = json!("test");
        let (status, body) = self.post(action, USUAL, &fields.to_string());
        assert_eq!(status, 200, "{body}");
        serde_json::from_str(&body).unwrap()
    }
}

impl Drop for Explorer {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

const USUAL: &str = "Host: OWN\r\nOrigin: http://OWN\r\nContent-Type: application/json\r\n";

#[test]
fn only_its_own_page_is_answered() {
    let explorer = Explorer::start(&[]);
    let status = |headers: &str| explorer.post("start", headers, r#"{"page": "test"}"#).0;
    assert_eq!(status(USUAL), 200);
    for (own, foreign, expected) in [
        ("Host: OWN", "Host: other.invalid", 403),
        ("Host: OWN", "Host: localhost:1", 403),
        ("Host: OWN\r\n", "", 403),
        ("http://OWN", "http://other.invalid", 403),
        ("http://OWN", "http://OWN.other.invalid", 403),
        ("http://OWN", "null", 403),
        ("application/json", "text/plain", 415),
    ] {
        assert_eq!(status(&USUAL.replace(own, foreign)), expected, "{foreign}");
    }
    assert_eq!(
        explorer
            .send("GET / HTTP/1.1\r\nHost: other.invalid\r\n\r\n")
            .0,
        403
    );
}

#[test]
fn no_file_is_served_but_the_page() {
    let explorer = Explorer::start(&[]);
    let get = |path: &str| {
        explorer
            .send(&format!("GET {path} HTTP/1.1\r\nHost: OWN\r\n\r\n"))
            .0
    };
    assert_eq!([get("/"), get("/main.js")], [200, 200]);
    for path in [
        "/Cargo.toml",
        "/../Cargo.toml",
        "/instances/arm.bw",
        "/api/start",
    ] {
        assert_eq!(get(path), 404, "{path}");
    }
}

#[test]
fn long_and_malformed_requests_are_refused() {
    let explorer = Explorer::on(CIRCLE);
    let with = |header: &str| {
        explorer
            .send(&format!(
                "POST /api/load HTTP/1.1\r\n{USUAL}{header}\r\n\r\n"
            ))
            .0
    };
    assert_eq!(with("Content-Length: 999999999999999"), 413);
    assert_eq!(with("Transfer-Encoding: chunked"), 411);
    assert_eq!(with(&format!("Padding: {}", "x".repeat(40_000))), 431);
    assert_eq!(explorer.post("load", USUAL, &" ".repeat(5 << 20)).0, 413);
    for body in [
        "{",
        r#"{"page": "other", "variable": 0, "value": "1"}"#,
        r#"{"page": "test", "variable": 2, "value": "1"}"#,
        r#"{"page": "test", "variable": 0, "value": "1/0"}"#,
    ] {
        assert_eq!(explorer.post("move", USUAL, body).0, 400, "{body}");
    }
    assert_eq!(explorer.ask("undo", json!({}))["variables"][0]["name"], "x");
}

#[test]
fn a_drag_is_one_step_and_stops_where_it_is_consistent() {
    let explorer = Explorer::on("real x in [0, 10], y in [0, 10]; x + y == 12;");
    let drag = |value| {
        explorer.ask(
            "move",
            json!({"variable": 0, "side": "upper", "value": value, "gesture": 1}),
        )
    };
    assert_eq!(drag("5")["variables"][1]["lower"]["text"], "7");
    assert_eq!(drag("8")["variables"][1]["lower"]["text"], "4");
    let stopped = drag("1");
    assert_eq!(
        stopped["steps"],
        json!([{"text": "x <= 2", "variable": 0, "probed": false}])
    );
    assert_eq!(stopped["clash"], json!([{"line": 1}]));
    assert_eq!(explorer.ask("undo", json!({}))["undoable"], false);
}

#[test]
fn a_probe_never_crosses_a_solution() {
    let explorer = Explorer::on(CIRCLE);
    let root = ((5f64.sqrt() - 1.0) / 2.0).sqrt();
    let probe = |value, dragging| {
        let fields = json!({"variable": 0, "side": "upper", "mode": "probe", "value": value, "dragging": dragging});
        let bound = &explorer.ask("move", fields)["variables"][0]["upper"];
        (bound["at"].as_f64().unwrap(), bound["hard"] == true)
    };
    assert_eq!(probe("0.9", false), (0.9, false));
    assert!(probe("0", true).0 >= root);
    let (bound, is_hard) = probe("0", false);
    assert!(is_hard && (root..root + 1e-5).contains(&bound), "{bound}");
}

#[test]
fn a_pick_replaces_the_last_and_a_refusal_changes_nothing() {
    let explorer = Explorer::on("bool b; int n in [1, 4]; b -> n >= 3;");
    let pick =
        |variable, value| explorer.ask("pick", json!({"variable": variable, "value": value}));
    assert_eq!(pick(0, "1")["variables"][1]["values"], json!(["3", "4"]));
    let steps = pick(1, "4")["steps"].clone();
    let refused = pick(1, "2");
    assert_eq!(
        (&refused["steps"], &refused["clash"]),
        (&steps, &json!([{"line": 1}, {"step": 0}]))
    );
    assert_eq!(pick(0, "0")["steps"][1]["text"], "not b");
    assert_eq!(explorer.ask("undo", json!({}))["steps"], steps);
}

#[test]
fn a_saved_session_has_the_same_domains() {
    for text in [
        "real v[2] in [0, 1]; v[1] + v[2] == 1; // kept",
        r#"real "a-b" in [0, 1], a, b; a == "a-b";"#,
    ] {
        let explorer = Explorer::on(text);
        let moved = explorer.ask(
            "move",
            json!({"variable": 0, "side": "lower", "value": "1/3"}),
        );
        let saved = explorer.ask("save", json!({}));
        assert_eq!(
            saved["text"].as_str().unwrap().contains("kept"),
            text.contains("kept")
        );
        assert_eq!(explorer.ask("load", saved)["variables"], moved["variables"]);
    }
}

#[test]
fn long_work_has_a_limit_and_can_be_cancelled() {
    let text = "int x, y, z; x^3 + y^3 + z^3 == 114;";
    let explorer = Explorer::start(&["--timeout", "1"]);
    explorer.ask("load", json!({"text": text}));
    assert_eq!(
        explorer.ask("solve", json!({}))["note"],
        "Stopped at the time limit."
    );
    let explorer = Explorer::on(text);
    std::thread::scope(|scope| {
        let solving = scope.spawn(|| explorer.ask("solve", json!({})));
        while !solving.is_finished() {
            explorer.ask("cancel", json!({}));
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        assert_eq!(solving.join().unwrap()["note"], "Cancelled.");
    });
}

#[test]
fn the_file_and_each_example_open_and_have_a_solution() {
    let explorer = Explorer::start(&["--timeout", "120", "instances/workshop.lp"]);
    let start = explorer.ask("start", json!({}));
    assert_eq!(start["documents"][0]["name"], "workshop.lp");
    for document in start["documents"].as_array().unwrap() {
        explorer.ask("load", document.clone());
        let view = explorer.ask("solve", json!({}));
        assert!(
            view["variables"][0]["solution"].is_string(),
            "{document}: {view}"
        );
    }
}
