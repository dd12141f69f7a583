//! Imports follow the table of layers in docs/architecture.md.

use std::fs;
use std::path::{Path, PathBuf};

/// Files that only tests compile. They may use any layer to set a case up.
const FOR_TESTS: [&str; 2] = ["tests", "samples"];

/// The modules in the order of the table.
fn layers(page: &str) -> Vec<&str> {
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with("| `src/`"));
    let rows = rows.skip(2).map_while(|row| row.split('|').nth(1));
    rows.flat_map(|cell| cell.split('`').skip(1).step_by(2))
        .collect()
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
}

fn sources(path: PathBuf) -> Vec<PathBuf> {
    if FOR_TESTS
        .iter()
        .any(|&name| path.file_stem().unwrap() == name)
    {
        Vec::new()
    } else if path.is_dir() {
        entries(&path).flat_map(sources).collect()
    } else {
        vec![path]
    }
}

/// What follows each `crate::` in the code of a file, up to its tests.
fn imports(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().take_while(|&line| line != "mod tests {");
    let code = lines.filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    paths.filter_map(|path| {
        path.split(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
    })
}

#[test]
fn a_module_only_imports_those_before_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let layers = layers(&page);
    let mut faults = Vec::new();
    for folder in entries(&root.join("src")).filter(|path| path.is_dir()) {
        let place = layers.iter().position(|layer| folder.ends_with(layer));
        let place = place.unwrap_or_else(|| panic!("the table lacks {}", folder.display()));
        for file in sources(folder) {
            let text = fs::read_to_string(&file).unwrap();
            let upward = imports(&text).filter(|module| !layers[..=place].contains(module));
            faults.extend(upward.map(|module| format!("{}: crate::{module}", file.display())));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
