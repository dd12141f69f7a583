//! Connections, guards and routes. Only the server's own page gets an answer.

use std::io::{self, BufRead, BufReader, Read};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use super::api::{Api, Settings};
use super::http::{Head, Response};

/// The longest problem that the editor is given.
pub const MAX_TEXT_BYTES: usize = 2 << 20;
/// Leaves room for the escapes of JSON.
const MAX_BODY_BYTES: usize = 2 * MAX_TEXT_BYTES;
const MAX_CONNECTIONS: usize = 64;
/// How long a silent client keeps its connection.
const PATIENCE: Duration = Duration::from_secs(60);
/// A connection's thread runs the solver, so it gets the stack of a main thread.
const STACK_BYTES: usize = 8 << 20;

macro_rules! embed {
    ($($name:literal)*) => { [$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = &embed!(
    "index.html" "icon.svg" "style.css" "main.js" "client.js" "dom.js" "editor.js" "plot.js"
    "row.js" "scale.js" "slider.js"
);

pub struct Server {
    listener: TcpListener,
    site: Arc<Site>,
}

struct Site {
    port: u16,
    api: Api,
}

impl Server {
    /// Listens on the loopback address; for port 0, on any free port.
    pub fn bind(port: u16, settings: Settings) -> io::Result<Server> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        let (port, api) = (listener.local_addr()?.port(), Api::new(settings));
        Ok(Server {
            listener,
            site: Arc::new(Site { port, api }),
        })
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/", self.site.port)
    }

    /// Serves until the process ends.
    pub fn run(self) {
        for stream in self.listener.incoming().flatten() {
            if Arc::strong_count(&self.site) > MAX_CONNECTIONS {
                continue;
            }
            let site = Arc::clone(&self.site);
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            if let Err(error) = builder.spawn(move || site.converse(&stream)) {
                log::warn!("a connection is dropped: {error}");
            }
        }
    }
}

impl Site {
    fn converse(&self, stream: &TcpStream) -> io::Result<()> {
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        let mut input = BufReader::new(stream);
        let refusal = loop {
            match self.respond(&mut input) {
                Ok(Some(response)) => response.send(stream, false)?,
                Ok(None) => return Ok(()),
                Err(refusal) => break refusal,
            }
        };
        refusal.send(stream, true)?;
        // Closing with input unread would reset the connection, and lose the refusal.
        stream.shutdown(Shutdown::Write)?;
        io::copy(&mut input.take(4 * MAX_BODY_BYTES as u64), &mut io::sink()).map(drop)
    }

    fn respond(&self, input: &mut impl BufRead) -> Result<Option<Response>, Response> {
        let Some(head) = Head::read(input)? else {
            return Ok(None);
        };
        self.admit(&head)?;
        let body = head.read_body(input, MAX_BODY_BYTES)?;
        let response = match (head.method.as_str(), head.path.strip_prefix("/api/")) {
            ("POST", Some(action)) => Some(self.act(action, &head, &body)?),
            ("GET", None) => file(&head.path),
            _ => None,
        };
        let missing = || Response::refusal("404 Not Found", "there is no such page");
        response.map(Some).ok_or_else(missing)
    }

    /// A foreign Host is a name that was rebound to this address; a foreign Origin is another site.
    fn admit(&self, head: &Head) -> Result<(), Response> {
        let is_own = |authority: &str| {
            let (name, port) = authority.split_once(':').unwrap_or((authority, "80"));
            matches!(name, "127.0.0.1" | "localhost") && port.parse() == Ok(self.port)
        };
        let is_own_page = |origin: &str| origin.strip_prefix("http://").is_some_and(is_own);
        if head.header("host").is_some_and(is_own) && head.header("origin").is_none_or(is_own_page)
        {
            return Ok(());
        }
        Err(Response::refusal(
            "403 Forbidden",
            "only this server's own page may ask",
        ))
    }

    fn act(&self, action: &str, head: &Head, body: &[u8]) -> Result<Response, Response> {
        // No form can send this type, so a browser that omits Origin is kept out too.
        let media_type = head.header("content-type").unwrap_or_default();
        if !media_type.starts_with("application/json") {
            return Err(Response::refusal(
                "415 Unsupported Media Type",
                "expected JSON",
            ));
        }
        let request =
            serde_json::from_slice(body).map_err(|_| Response::bad_request("expected JSON"))?;
        let reply = self
            .api
            .answer(action, &request)
            .map_err(Response::bad_request)?;
        Ok(Response::ok("application/json", reply.to_string()))
    }
}

fn file(path: &str) -> Option<Response> {
    let wanted = if path == "/" {
        "index.html"
    } else {
        path.strip_prefix('/')?
    };
    let (name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let media_type = match name.rsplit('.').next()? {
        "html" => "text/html",
        "css" => "text/css",
        "svg" => "image/svg+xml",
        _ => "text/javascript",
    };
    Some(Response::ok(media_type, (*text).to_owned()))
}
