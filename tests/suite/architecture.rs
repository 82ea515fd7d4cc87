//! The rules of `docs/architecture.md` about imports, checked on the library's source.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;

use syn::visit::{self, Visit};
use syn::{Item, UseTree};

/// From the top down. A folder imports only from later lines.
const LAYERS: &[&[&str]] = &[
    &["exact", "explain", "paper", "rows"],
    &["solver"],
    &["integer"],
    &["driver"],
    &["engines"],
    &["outcome"],
    &["scan"],
    &["check", "reduce"],
    &["linalg"],
    &["projection", "formats"],
    &["model"],
    &["support", "backend"],
];

/// A module's path, or a path in the source.
type Names = Vec<String>;

/// One file, without its tests.
#[derive(Default)]
struct Module {
    /// What each `use` brings into scope.
    uses: BTreeMap<String, Names>,
    /// The paths in its code.
    paths: Vec<Names>,
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Mod(_) => {}
            Item::Use(item) => self.add_uses(Vec::new(), &item.tree),
            item => visit::visit_item(self, item),
        }
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        self.paths.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }
}

impl Module {
    fn add_uses(&mut self, mut prefix: Names, tree: &UseTree) {
        match tree {
            UseTree::Path(path) => {
                prefix.push(path.ident.to_string());
                self.add_uses(prefix, &path.tree);
            }
            UseTree::Group(group) => {
                for tree in &group.items {
                    self.add_uses(prefix.clone(), tree);
                }
            }
            UseTree::Name(name) => {
                if name.ident != "self" {
                    prefix.push(name.ident.to_string());
                }
                self.uses.insert(prefix.last().unwrap().clone(), prefix);
            }
            UseTree::Rename(name) => {
                prefix.push(name.ident.to_string());
                self.uses.insert(name.rename.to_string(), prefix);
            }
            UseTree::Glob(_) => {}
        }
    }
}

fn read_modules(folder: &Path, names: Names, modules: &mut BTreeMap<Names, Module>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let own = match stem.as_str() {
            "bin" | "tests" => continue,
            "lib" | "mod" => names.clone(),
            _ => [names.clone(), vec![stem]].concat(),
        };
        if path.is_dir() {
            read_modules(&path, own, modules);
        } else {
            let file = syn::parse_file(&std::fs::read_to_string(&path).unwrap()).unwrap();
            modules.entry(own).or_default().visit_file(&file);
        }
    }
}

/// The module that defines what `path` names in the module `from`, past any that only pass the name on.
fn resolve(modules: &BTreeMap<Names, Module>, from: &[String], path: &[String]) -> Names {
    let Some((first, rest)) = path.split_first() else { return from.to_vec() };
    let child = [from, &path[..1]].concat();
    match (first.as_str(), modules[from].uses.get(first)) {
        ("crate", _) => resolve(modules, &[], rest),
        ("super", _) => resolve(modules, &from[..from.len() - 1], rest),
        _ if modules.contains_key(&child) => resolve(modules, &child, rest),
        (_, Some(used)) if used[0] != *first => resolve(modules, from, &[used, rest].concat()),
        _ => from.to_vec(),
    }
}

/// For each file, the others that it takes something from. A parent that only passes a name on does not take it.
fn imports() -> BTreeMap<Names, BTreeSet<Names>> {
    let mut modules = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new(), &mut modules);
    let mut imports = BTreeMap::new();
    for (names, module) in &modules {
        let used = module.uses.values().map(|path| resolve(&modules, names, path));
        let from_outside = used.filter(|source| !source.starts_with(names));
        // In code, a lone name like that of a child is a variable.
        let is_variable =
            |path: &Names| path.len() == 1 && modules.contains_key(&[&names[..], path].concat());
        let in_code =
            module.paths.iter().filter(|path| !is_variable(path)).map(|path| resolve(&modules, names, path));
        let sources = from_outside.chain(in_code).filter(|source| source != names);
        imports.insert(names.clone(), sources.collect::<BTreeSet<_>>());
    }
    assert!(imports.values().map(BTreeSet::len).sum::<usize>() > 500, "the source was not understood");
    imports
}

#[test]
fn no_files_import_each_other() {
    let imports = imports();
    let mut circles = Vec::new();
    for file in imports.keys() {
        let mut seen = BTreeSet::new();
        let mut chains = VecDeque::from([vec![file]]);
        while let Some(chain) = chains.pop_front() {
            for source in &imports[chain[chain.len() - 1]] {
                if source == file {
                    circles.push(chain.iter().map(|names| names.join("/")).collect::<Vec<_>>().join(" -> "));
                } else if seen.insert(source) {
                    chains.push_back([&chain[..], &[source]].concat());
                }
            }
        }
    }
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn a_folder_imports_only_from_those_below_it() {
    let layer = |folder: &str| LAYERS.iter().position(|layer| layer.contains(&folder)).expect(folder);
    for (file, sources) in imports() {
        for source in sources {
            let is_allowed = file[0] == source[0] || layer(&file[0]) < layer(&source[0]);
            assert!(is_allowed, "{file:?} imports {source:?}");
        }
    }
}

#[test]
fn no_engine_imports_another() {
    let engine = |file: &Names| {
        let is_engine = |name: &&str| file[0] == "engines" && file.get(1).is_some_and(|own| own == name);
        ["exact", "interior", "path", "scans", "simplex"].into_iter().find(is_engine)
    };
    for (file, sources) in
        imports().into_iter().filter(|(file, _)| file.first().is_some_and(|top| top == "engines"))
    {
        for source in sources {
            assert!(
                engine(&source).is_none() || engine(&source) == engine(&file),
                "{file:?} imports {source:?}"
            );
        }
    }
}
