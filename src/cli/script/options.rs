//! The options that a script can set.

/// The options that are accepted, with their defaults. The first two change what is printed; the rest
/// change nothing, and dReal's `:precision` is among them, as only `--delta` relaxes a problem.
const DEFAULTS: [(&str, &str); 13] = [
    (PRINT_SUCCESS, "false"),
    (PRODUCE_CORES, "false"),
    (":produce-assertions", "true"),
    (":produce-models", "true"),
    (":produce-assignments", "true"),
    (":produce-unsat-assumptions", "true"),
    (":incremental", "true"),
    (":interactive-mode", "true"),
    (":precision", "0"),
    (":verbosity", "0"),
    (":random-seed", "0"),
    (":regular-output-channel", "\"stdout\""),
    (":diagnostic-output-channel", "\"stderr\""),
];

pub(super) const PRINT_SUCCESS: &str = ":print-success";
pub(super) const PRODUCE_CORES: &str = ":produce-unsat-cores";

/// What became of `set-option`.
pub(super) enum Setting {
    Accepted,
    Unsupported,
    NotBoolean,
}

/// The value of each option, as it is written.
pub(super) struct ScriptOptions([String; DEFAULTS.len()]);

impl Default for ScriptOptions {
    fn default() -> ScriptOptions {
        ScriptOptions(DEFAULTS.map(|(_, value)| value.to_owned()))
    }
}

fn position(keyword: &str) -> Option<usize> {
    DEFAULTS.iter().position(|&(known, _)| known == keyword)
}

impl ScriptOptions {
    pub fn get(&self, keyword: &str) -> Option<&str> {
        Some(&self.0[position(keyword)?])
    }

    pub fn is_on(&self, keyword: &str) -> bool {
        self.get(keyword) == Some("true")
    }

    pub fn set(&mut self, keyword: &str, value: &str) -> Setting {
        let Some(index) = position(keyword) else {
            return Setting::Unsupported;
        };
        let (default, is_boolean) = (DEFAULTS[index].1, |text: &str| text.parse::<bool>().is_ok());
        // A script can never make the solver write a file. Its diagnostics, of which there are
        // none, may go to either stream.
        if keyword.ends_with("-channel") && value != default && value != "\"stdout\"" {
            return Setting::Unsupported;
        }
        if is_boolean(default) && !is_boolean(value) {
            return Setting::NotBoolean;
        }
        value.clone_into(&mut self.0[index]);
        Setting::Accepted
    }
}
