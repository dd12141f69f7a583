//! The little of HTTP/1.1 that the page needs. No more is read than the limits allow, whatever
//! length a request claims.

use std::io::{self, BufRead, Read, Write};

const MAX_HEAD_BYTES: u64 = 32 << 10;
const MAX_HEADERS: usize = 64;

/// The page may load only what this server sends, and no other site may frame or embed that.
const POLICY: &str = "\
Content-Security-Policy: default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
Cross-Origin-Resource-Policy: same-origin\r\n\
X-Content-Type-Options: nosniff\r\n\
Cache-Control: no-store\r\n";

/// A request, up to its body.
pub struct Head {
    pub method: String,
    pub path: String,
    headers: Vec<(String, String)>,
}

pub struct Response {
    status: &'static str,
    media_type: &'static str,
    body: String,
}

impl Head {
    /// The next request; `None` if the client has gone or fallen silent.
    pub fn read(input: &mut impl BufRead) -> Result<Option<Head>, Response> {
        let (mut input, mut bytes) = (input.take(MAX_HEAD_BYTES), Vec::new());
        while !bytes.ends_with(b"\n\r\n") && !bytes.ends_with(b"\n\n") {
            if input.limit() == 0 {
                let status = "431 Request Header Fields Too Large";
                return Err(Response::refusal(status, "the headers are too long"));
            }
            if !matches!(input.read_until(b'\n', &mut bytes), Ok(1..)) {
                return Ok(None);
            }
        }
        let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut request = httparse::Request::new(&mut headers);
        if !request.parse(&bytes).is_ok_and(|read| read.is_complete()) {
            return Err(Response::bad_request("this is not an HTTP request"));
        }
        let own = |header: &httparse::Header| {
            let value = String::from_utf8_lossy(header.value).into_owned();
            (header.name.to_ascii_lowercase(), value)
        };
        let target = request.path.unwrap_or_default();
        Ok(Some(Head {
            method: request.method.unwrap_or_default().to_owned(),
            path: target.split('?').next().unwrap_or_default().to_owned(),
            headers: request.headers.iter().map(own).collect(),
        }))
    }

    /// The value of the header with this lower-case name.
    pub fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|(own, _)| own == name);
        found.map(|(_, value)| value.as_str())
    }

    pub fn read_body(&self, input: &mut impl Read, limit: usize) -> Result<Vec<u8>, Response> {
        let length = self.header("content-length").unwrap_or("0").parse::<u64>();
        let (Ok(length), None) = (length, self.header("transfer-encoding")) else {
            let status = "411 Length Required";
            return Err(Response::refusal(status, "a body must state its length"));
        };
        if length > limit as u64 {
            let message = format!("the request passes the limit of {} MiB", limit >> 20);
            return Err(Response::refusal("413 Content Too Large", &message));
        }
        let mut body = vec![0; length as usize];
        match input.read_exact(&mut body) {
            Ok(()) => Ok(body),
            Err(_) => Err(Response::bad_request("the body is cut short")),
        }
    }
}

impl Response {
    pub fn ok(media_type: &'static str, body: String) -> Response {
        Response {
            status: "200 OK",
            media_type,
            body,
        }
    }

    pub fn refusal(status: &'static str, message: &str) -> Response {
        Response {
            status,
            media_type: "text/plain",
            body: message.to_owned(),
        }
    }

    pub fn bad_request(message: &str) -> Response {
        Response::refusal("400 Bad Request", message)
    }

    /// Sends it in one piece, lest the body wait for the head to be acknowledged.
    pub fn send(&self, mut output: impl Write, is_last: bool) -> io::Result<()> {
        let Response {
            status,
            media_type,
            body,
        } = self;
        let connection = if is_last { "close" } else { "keep-alive" };
        let message = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {media_type}; charset=utf-8\r\n\
             Content-Length: {}\r\nConnection: {connection}\r\n{POLICY}\r\n{body}",
            body.len()
        );
        output.write_all(message.as_bytes())
    }
}
