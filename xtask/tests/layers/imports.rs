//! Which files of a crate use which others.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use syn::visit::{self, Visit};
use syn::{ItemFn, ItemMod, ItemUse, UseTree};

/// The names from a crate's root down to a module, or those of a path in its source.
type Names = Vec<String>;

#[derive(Default)]
struct Module {
    children: Vec<String>,
    /// By the name that each goes by here.
    imports: BTreeMap<String, Names>,
    paths: Vec<Names>,
}

impl Module {
    fn import(&mut self, mut path: Names, tree: &UseTree) {
        let (name, alias) = match tree {
            UseTree::Path(it) => {
                path.push(it.ident.to_string());
                return self.import(path, &it.tree);
            }
            UseTree::Group(it) => {
                return it.items.iter().for_each(|it| self.import(path.clone(), it));
            }
            UseTree::Glob(_) => return self.paths.push(path),
            UseTree::Name(it) => (&it.ident, None),
            UseTree::Rename(it) => (&it.ident, Some(it.rename.to_string())),
        };
        path.extend((name != "self").then(|| name.to_string()));
        self.imports.insert(alias.unwrap_or_else(|| path[path.len() - 1].clone()), path.clone());
        self.paths.push(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &ItemUse) {
        self.import(Vec::new(), &item.tree);
    }

    /// Inline modules are left out, and so are tests.
    fn visit_item_mod(&mut self, item: &ItemMod) {
        if item.content.is_none() && item.ident != "tests" {
            self.children.push(item.ident.to_string());
        }
    }

    fn visit_item_fn(&mut self, item: &ItemFn) {
        if !item.attrs.iter().any(|it| it.path().is_ident("test")) {
            visit::visit_item_fn(self, item);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.paths.push(path.segments.iter().map(|it| it.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

#[derive(Default)]
struct Modules(BTreeMap<Names, Module>);

impl Modules {
    fn read(&mut self, name: Names, folder: &Path, files: [PathBuf; 2]) {
        let text = files.iter().find_map(|file| fs::read_to_string(file).ok());
        let mut module = Module::default();
        module.visit_file(&syn::parse_file(&text.expect("the module's file")).unwrap());
        for child in &module.children {
            let (name, folder) =
                ([&name[..], std::slice::from_ref(child)].concat(), folder.join(child));
            self.read(name, &folder, [folder.with_extension("rs"), folder.join("mod.rs")]);
        }
        self.0.insert(name, module);
    }

    /// The module that defines what `path` names `within` a module, through any re-exports.
    fn resolve(&self, within: &[String], path: &[String]) -> Names {
        let Some((first, rest)) = path.split_first() else { return within.to_vec() };
        let module = &self.0[within];
        match (first.as_str(), module.imports.get(first)) {
            ("crate", _) => self.resolve(&[], rest),
            ("self", _) => self.resolve(within, rest),
            ("super", _) => self.resolve(&within[..within.len() - 1], rest),
            _ if module.children.contains(first) => {
                self.resolve(&[within, &path[..1]].concat(), rest)
            }
            (_, Some(import)) if import[0] != *first => {
                self.resolve(within, &[import, rest].concat())
            }
            _ => within.to_vec(),
        }
    }
}

/// By module of the crate in `folder`, such as `plan::steps`: the other ones that it uses.
pub fn of_crate(folder: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let (mut modules, source) = (Modules::default(), folder.join("src"));
    modules.read(Vec::new(), &source, ["lib.rs", "main.rs"].map(|file| source.join(file)));
    let used = |(name, module): (&Names, &Module)| {
        let used = module.paths.iter().map(|path| modules.resolve(name, path));
        (name.join("::"), used.filter(|it| it != name).map(|it| it.join("::")).collect())
    };
    modules.0.iter().map(used).collect()
}
