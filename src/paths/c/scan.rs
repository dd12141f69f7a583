//! A rough tokeniser, for the repairs that C text needs before and after it is parsed.

use std::ops::Range;

/// The parser and the translation recurse on brackets, so their depth is limited.
const DEEPEST_NESTING: usize = 256;

/// They also recurse along chains of operators and `else if`, which these many tokens bound.
const LONGEST_CHAIN: usize = 20_000;

/// Attributes that change the size of a type or the offsets within it.
const LAYOUT_ATTRIBUTES: [&str; 4] = ["packed", "aligned", "mode", "vector_size"];

/// Words, quoted literals, comments and single other characters, with their offsets.
pub fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let rest = text[offset..].trim_start();
        let start = text.len() - rest.len();
        let first = rest.chars().next()?;
        let in_word = |c: char| c.is_alphanumeric() || c == '_';
        let length = if in_word(first) {
            rest.find(|c| !in_word(c))
        } else if rest.starts_with("//") {
            rest.find('\n')
        } else if let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").map(|end| end + 4)
        } else if first == '"' || first == '\'' {
            let mut escaped = false;
            let closes = |c| {
                let closes = !escaped && c == first || c == '\n';
                escaped = !escaped && c == '\\';
                closes
            };
            rest[1..].find(closes).map(|end| end + 2)
        } else {
            Some(first.len_utf8())
        };
        offset = start + length.unwrap_or(rest.len());
        Some((start, &text[start..offset]))
    })
}

pub fn first_token(text: &str) -> Option<&str> {
    tokens(text).next().map(|(_, token)| token)
}

fn nesting_change(token: &str) -> isize {
    match token {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}

/// As many bytes of white space, with the same line breaks.
pub fn blank(text: &str) -> String {
    text.bytes()
        .map(|byte| if byte == b'\n' { '\n' } else { ' ' })
        .collect()
}

pub struct Cleaned {
    pub text: String,
    pub layout_changes: Vec<usize>,
}

/// Blanks comments and attributes, which may stand where the parser does not expect them.
/// Fails with the offset where the text becomes too deep.
pub fn clean(text: &str) -> Result<Cleaned, usize> {
    let mut cleaned = Cleaned {
        text: text.to_owned(),
        layout_changes: Vec::new(),
    };
    let (mut depth, mut chain, mut alternatives) = (0, 0, 0);
    let mut attribute_depth = None;
    for (start, token) in tokens(text) {
        depth += nesting_change(token);
        chain = if matches!(token, ";" | ",") {
            0
        } else {
            chain + 1
        };
        alternatives = if depth == 0 {
            0
        } else {
            alternatives + usize::from(token == "else")
        };
        if depth > DEEPEST_NESTING as isize || chain.max(alternatives) > LONGEST_CHAIN {
            return Err(start);
        }
        if matches!(token, "__attribute__" | "__attribute" | "_Alignas") {
            attribute_depth = attribute_depth.or(Some(depth));
        }
        let is_layout = LAYOUT_ATTRIBUTES.contains(&token.trim_matches('_'));
        if attribute_depth.is_some() && is_layout || token == "_Alignas" {
            cleaned.layout_changes.push(start);
        }
        let is_comment = token.starts_with("//") || token.starts_with("/*");
        let range = start..start + token.len();
        if attribute_depth.is_some() || is_comment || token == "__extension__" {
            cleaned.text.replace_range(range, &blank(token));
        } else if token == "__int128" {
            cleaned.text.replace_range(range, "_Complex");
        }
        if token == ")" && attribute_depth == Some(depth) {
            attribute_depth = None;
        }
    }
    Ok(cleaned)
}

/// The declaration or function definition at file level that holds `offset`.
pub fn declaration_around(text: &str, offset: usize) -> Range<usize> {
    let (mut depth, mut previous, mut in_body) = (0, ";", false);
    let mut start = None;
    for (at, token) in tokens(text) {
        let first = *start.get_or_insert(at);
        if depth == 0 && token == "{" {
            in_body = matches!(previous, ")" | ";");
        }
        depth += nesting_change(token);
        previous = token;
        if depth == 0 && (token == ";" || token == "}" && in_body) {
            if at >= offset {
                return first..at + 1;
            }
            start = None;
        }
    }
    start.unwrap_or(text.len())..text.len()
}

/// Restores the parentheses that the parser leaves out at the ends of an expression's span.
pub fn balance(text: &str) -> String {
    let (mut depth, mut lowest) = (0, 0);
    for (_, token) in tokens(text) {
        depth += nesting_change(token);
        lowest = lowest.min(depth);
    }
    "(".repeat(-lowest as usize) + text + &")".repeat((depth - lowest) as usize)
}
