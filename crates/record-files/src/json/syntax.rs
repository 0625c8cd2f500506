//! What must be known of JSON before a parser gets it.

/// The deepest nesting of a JSON record.
const MAX_JSON_DEPTH: usize = 128;

/// The position after the string that opens at `start`; `None` if it is not closed.
fn string_end(json: &[u8], start: usize) -> Option<usize> {
    let mut at = start + 1;
    loop {
        at += memchr::memchr2(b'"', b'\\', json.get(at..)?)?;
        if json[at] == b'"' {
            return Some(at + 1);
        }
        at += 2;
    }
}

/// The length of the value that `json` starts with, if a comma or a bracket is seen to follow it.
/// It does not check the value.
pub(super) fn value_length(json: &str) -> Option<usize> {
    let (bytes, mut at, mut depth) = (json.as_bytes(), 0, 0usize);
    loop {
        match *bytes.get(at)? {
            b'"' => at = string_end(bytes, at)? - 1,
            b'[' | b'{' => depth += 1,
            b',' | b']' if depth == 0 => return Some(json[..at].trim_ascii_end().len()),
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        at += 1;
    }
}

/// JSON for what Python writes: `null` for NaN and the infinities, and U+FFFD for half of a
/// surrogate pair. `None` if there is none of those.
pub(super) fn repaired(json: &str) -> Option<String> {
    repaired_with(json, ["null"; 2])
}

/// The same with other words for the two `infinities`.
pub(super) fn repaired_with(json: &str, infinities: [&str; 2]) -> Option<String> {
    let surrogate = |text: &str| {
        let unit = u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok()?;
        (0xd800..0xe000).contains(&unit).then_some(unit)
    };
    let (mut rest, mut in_string, mut mended) = (json, false, String::with_capacity(json.len()));
    while let Some(first) = rest.chars().next() {
        let words = [("NaN", "null"), ("Infinity", infinities[0]), ("-Infinity", infinities[1])];
        let word = words.into_iter().find(|(word, _)| rest.starts_with(word));
        let (length, substitute) = match (in_string, surrogate(rest), word) {
            (false, _, Some((word, substitute))) => (word.len(), Some(substitute)),
            (true, Some(..0xdc00), _) if surrogate(&rest[6..]) >= Some(0xdc00) => (12, None),
            (true, Some(_), _) => (6, Some("\\ufffd")),
            (true, ..) if rest.starts_with("\\\\") || rest.starts_with("\\\"") => (2, None),
            _ => (first.len_utf8(), None),
        };
        in_string ^= first == '"';
        mended.push_str(substitute.unwrap_or(&rest[..length]));
        rest = &rest[length..];
    }
    (mended != json).then_some(mended)
}

/// `outside` is the number of levels around it.
pub(super) fn check_depth(json: &str, outside: usize) -> Result<(), String> {
    if memchr::memchr2_iter(b'[', b'{', json.as_bytes()).nth(MAX_JSON_DEPTH - outside).is_none() {
        return Ok(());
    }
    let (mut depth, mut in_string, mut bytes) = (outside, false, json.bytes());
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => in_string = !in_string,
            b'\\' => drop(bytes.next()),
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_JSON_DEPTH {
            return Err(format!("the JSON is nested deeper than the limit of {MAX_JSON_DEPTH}"));
        }
    }
    Ok(())
}
