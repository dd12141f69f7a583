//! The one way in for every reader: bytes are unpacked, decoded and given plain line ends.
//!
//! A [`Source`] holds UTF-8 text within the size limit, with no byte-order mark, no carriage
//! return and no NUL.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;

use super::error::{Fault, ReadError};
use super::{Format, limits};
use crate::budget::Budget;

/// Bytes read between two looks at the budget.
const CHUNK_BYTES: u64 = 1 << 22;

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

/// The first bytes of files that are mistaken for problems, and what to say about them.
const FOREIGN: [(&[u8], &str); 7] = [
    (b"PK\x03\x04", "a zip archive; unpack it first"),
    (b"BZh9", "packed with bzip2; unpack it first"),
    (b"\xfd7zXZ", "packed with xz; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd; unpack it first"),
    (b"%PDF-", "a PDF document, not text"),
    (b"\xff\xfe\0\0", "in UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32; save it as UTF-8"),
];

/// Characters that no problem holds, and what to say about them.
const STRAYS: [(char, &str); 2] = [
    ('\0', "a NUL byte: this is not a text file"),
    (
        '\x1b',
        "a terminal's colour code: save the text without colours",
    ),
];

/// Decoded input, with the name that messages call it by.
pub(crate) struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn open(path: &Path, budget: &Budget) -> Result<Source, ReadError> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| ReadError::new(&name, error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        if size > limits::FILE_BYTES {
            return Err(too_large(&name));
        }
        let bytes = read_all(&name, file, size as usize, budget)?;
        Source::from_bytes(&name, bytes, budget)
    }

    #[cfg(feature = "cli")]
    pub fn from_reader(name: &str, input: impl Read, budget: &Budget) -> Result<Source, ReadError> {
        Source::from_bytes(name, read_all(name, input, 0, budget)?, budget)
    }

    pub fn from_bytes(
        name: &str,
        mut bytes: Vec<u8>,
        budget: &Budget,
    ) -> Result<Source, ReadError> {
        if bytes.starts_with(GZIP_MAGIC) {
            bytes = unpack(name, &bytes, budget)?;
        }
        if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| bytes.starts_with(magic)) {
            return Err(ReadError::new(name, format!("the file is {what}")));
        }
        let text = decode(bytes);
        if text.trim_start().is_empty() {
            // A failed export leaves such a file, and `sat` would hide that.
            return Err(ReadError::new(name, "the input is empty"));
        }
        for (stray, complaint) in STRAYS {
            if let Some(offset) = text.find(stray) {
                return Err(Fault::at(offset, complaint).locate(name, &text, 1));
            }
        }
        let name = name.to_owned();
        Ok(Source { name, text })
    }

    /// The format that the name's extension gives, else the one that the content suggests.
    pub fn format(&self) -> Format {
        Format::from_path(&self.name).unwrap_or_else(|| Format::from_content(&self.text))
    }

    pub fn locate(&self, fault: Fault) -> ReadError {
        fault.locate(&self.name, &self.text, 1)
    }
}

/// Not inlined, so that plain files do not pay for the decoder's large stack frame.
#[inline(never)]
fn unpack(name: &str, packed: &[u8], budget: &Budget) -> Result<Vec<u8>, ReadError> {
    read_all(name, MultiGzDecoder::new(packed), 0, budget)
}

fn too_large(name: &str) -> ReadError {
    let gibibytes = limits::FILE_BYTES >> 30;
    ReadError::new(
        name,
        format!("the input passes the limit of {gibibytes} GiB"),
    )
}

fn read_all(
    name: &str,
    mut input: impl Read,
    expected_size: usize,
    budget: &Budget,
) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::with_capacity(expected_size + 1);
    loop {
        let chunk = input.by_ref().take(CHUNK_BYTES).read_to_end(&mut bytes);
        let count = chunk.map_err(|error| ReadError::new(name, error))? as u64;
        if bytes.len() as u64 > limits::FILE_BYTES {
            return Err(too_large(name));
        }
        if count < CHUNK_BYTES {
            return Ok(bytes);
        }
        let spent = budget.spend(count / 8);
        spent.map_err(|stop| ReadError::stopped(name, stop))?;
    }
}

/// Text in UTF-8 or UTF-16, else in Windows-1252, in which every byte is a character.
pub(super) fn decode(mut bytes: Vec<u8>) -> String {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or((unmarked_encoding(&bytes), 0));
    bytes.drain(..mark);
    let convert = |encoding: &'static Encoding, bytes: &[u8]| {
        encoding.decode_without_bom_handling(bytes).0.into_owned()
    };
    let mut text = if encoding == UTF_8 {
        String::from_utf8(bytes).unwrap_or_else(|error| convert(WINDOWS_1252, error.as_bytes()))
    } else {
        convert(encoding, &bytes)
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // DOS editors end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    text
}

/// UTF-16 without a mark shows itself by the zero half of its first, ASCII, character.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=0xff, 0, ..] => UTF_16LE,
        [0, 1..=0xff, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

/// Turns offsets into line numbers, each in constant time and in any order.
pub(crate) struct Lines<'a> {
    bytes: &'a [u8],
    /// The number of line breaks before each block.
    breaks: Vec<u32>,
}

impl<'a> Lines<'a> {
    /// Bytes in a block. It trades the size of the table for the time of a look-up.
    const BLOCK: usize = 128;

    pub fn new(text: &'a str) -> Lines<'a> {
        let bytes = text.as_bytes();
        let totals = bytes.chunks(Self::BLOCK).scan(0, |total, block| {
            *total += count_breaks(block);
            Some(*total)
        });
        let breaks = std::iter::once(0).chain(totals).collect();
        Lines { bytes, breaks }
    }

    pub fn at(&self, offset: usize) -> u32 {
        let block = offset / Self::BLOCK;
        1 + self.breaks[block] + count_breaks(&self.bytes[block * Self::BLOCK..offset])
    }
}

/// A block is short enough to be counted in bytes, many at a time.
fn count_breaks(block: &[u8]) -> u32 {
    block
        .iter()
        .map(|&byte| u8::from(byte == b'\n'))
        .sum::<u8>()
        .into()
}

/// The lines of `text`, each with its offset.
pub(super) fn lines_with_offsets(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.split('\n').scan(0, |next, line| {
        let offset = std::mem::replace(next, *next + line.len() + 1);
        Some((offset, line))
    })
}

/// The offset in `text` of `part`, which is a slice of it.
pub(super) fn offset_in(text: &str, part: &str) -> usize {
    part.as_ptr().addr().saturating_sub(text.as_ptr().addr())
}

/// White space beyond ASCII, with the invisible characters that word processors leave behind.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}'..='\u{2063}' | '\u{feff}')
}
