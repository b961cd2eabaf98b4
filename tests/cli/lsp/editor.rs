//! An editor for tests. A place is written as the text around it, with `|` for the cursor.

use std::collections::BTreeMap;

use dockerfile_x_integration::LanguageServer;
use serde_json::{Value, json};

use crate::project::Project;

pub struct Editor {
    pub project: Project,
    pub server: LanguageServer,
    /// The text of each open file.
    open: BTreeMap<String, String>,
    version: i32,
}

impl Editor {
    pub fn new(files: &[(&str, &str)]) -> Self {
        Self::with(Project::new(files), json!(null), json!({}))
    }

    pub fn with(project: Project, settings: Value, capabilities: Value) -> Self {
        let server = LanguageServer::start(project.command("lsp"));
        let mut editor = Self { project, server, open: BTreeMap::new(), version: 0 };
        let params =
            json!({ "rootUri": editor.uri(""), "capabilities": capabilities, "initializationOptions": settings });
        editor.server.request("initialize", params).unwrap();
        editor.server.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.project.path(name).display()).replace(' ', "%20")
    }

    pub fn name_of(&self, uri: &Value) -> String {
        let path = uri.as_str().unwrap().replace("%20", " ");
        path.strip_prefix(&self.uri("")).or(path.strip_prefix("file://")).unwrap().to_owned()
    }

    pub fn text(&self, name: &str) -> String {
        self.open.get(name).cloned().unwrap_or_else(|| self.project.read(name))
    }

    pub fn open(&mut self, name: &str) -> &mut Self {
        if !self.open.contains_key(name) {
            self.set(name, &self.project.read(name));
        }
        self
    }

    /// Gives the file this text, and does not save it.
    pub fn set(&mut self, name: &str, text: &str) -> &mut Self {
        self.version += 1;
        let file = json!({ "uri": self.uri(name), "version": self.version, "languageId": "dockerfile", "text": text });
        match self.open.insert(name.into(), text.into()) {
            None => self.server.notify("textDocument/didOpen", json!({ "textDocument": file })),
            Some(_) => {
                let params = json!({ "textDocument": file, "contentChanges": [{ "text": text }] });
                self.server.notify("textDocument/didChange", params);
            }
        }
        self
    }

    /// Replaces the first `old`, and sends only that change.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) -> &mut Self {
        let text = self.open(name).text(name);
        let start = text.find(old).unwrap_or_else(|| panic!("{name} lacks {old}"));
        let range = json!({ "start": position(&text[..start]), "end": position(&text[..start + old.len()]) });
        self.version += 1;
        let file = json!({ "uri": self.uri(name), "version": self.version });
        let params = json!({ "textDocument": file, "contentChanges": [{ "range": range, "text": new }] });
        self.server.notify("textDocument/didChange", params);
        self.open.insert(name.into(), text.replacen(old, new, 1));
        self
    }

    pub fn close(&mut self, name: &str) {
        self.open.remove(name);
        self.server.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    pub fn about(&mut self, method: &str, name: &str) -> Value {
        let params = json!({ "textDocument": { "uri": self.open(name).uri(name) } });
        self.server.request(&format!("textDocument/{method}"), params).unwrap()
    }

    /// `more` has the other parameters.
    pub fn try_at(&mut self, method: &str, name: &str, around: &str, mut more: Value) -> Result<Value, Value> {
        let text = self.open(name).text(name);
        let start = text.find(&around.replace('|', "")).unwrap_or_else(|| panic!("{name} lacks {around}"));
        let cursor = position(&text[..start + around.find('|').unwrap()]);
        more["textDocument"] = json!({ "uri": self.uri(name) });
        more["range"] = json!({ "start": cursor, "end": cursor });
        more["position"] = cursor;
        self.server.request(&format!("textDocument/{method}"), more)
    }

    pub fn at(&mut self, method: &str, name: &str, around: &str) -> Value {
        let more = json!({ "context": { "includeDeclaration": true, "diagnostics": [], "triggerKind": 1 } });
        self.try_at(method, name, around, more).unwrap()
    }

    /// `file:line text`.
    pub fn show(&self, uri: &Value, range: &Value) -> String {
        let name = self.name_of(uri);
        let text = self.text(&name);
        let line = range["start"]["line"].as_u64().unwrap() + 1;
        format!("{name}:{line} {}", &text[offset(&text, &range["start"])..offset(&text, &range["end"])])
            .trim_end()
            .into()
    }

    pub fn places(&mut self, method: &str, name: &str, around: &str) -> Vec<String> {
        let found = self.at(method, name, around);
        list(&found).iter().map(|location| self.show(&location["uri"], &location["range"])).collect()
    }

    /// All that the editor shows now, as `file:line text: Code`.
    pub fn problems(&mut self) -> Vec<String> {
        // The server sends its diagnostics before it answers any request.
        self.server.request("dockerfile-x/isOurs", json!({ "uri": self.uri("none"), "text": "" })).unwrap();
        let mut problems = Vec::new();
        for published in self.server.diagnostics.values() {
            for each in list(&published["diagnostics"]) {
                problems.push(format!(
                    "{}: {}",
                    self.show(&published["uri"], &each["range"]),
                    each["code"].as_str().unwrap()
                ));
            }
        }
        problems
    }

    pub fn first_diagnostic(&mut self, name: &str) -> Value {
        self.problems();
        self.server.diagnostics[&self.uri(name)]["diagnostics"][0].clone()
    }

    /// Applies a workspace edit to the buffers, and gives the names of the files that it has changed.
    pub fn apply(&mut self, edit: &Value) -> Vec<String> {
        let mut names = Vec::new();
        for (uri, edits) in edit["changes"].as_object().unwrap() {
            let name = self.name_of(&json!(uri));
            self.set(&name, &edited(&self.text(&name), edits));
            names.push(name);
        }
        names.sort();
        names
    }

    pub fn save_all(&mut self) {
        for (name, text) in &self.open {
            self.project.write(name, text);
        }
    }
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn edited(text: &str, edits: &Value) -> String {
    let mut edits: Vec<&Value> = list(edits).iter().collect();
    edits.sort_by_key(|edit| offset(text, &edit["range"]["start"]));
    let mut result = text.to_owned();
    for edit in edits.into_iter().rev() {
        let bytes = offset(text, &edit["range"]["start"])..offset(text, &edit["range"]["end"]);
        result.replace_range(bytes, edit["newText"].as_str().unwrap());
    }
    result
}

/// The position at the end of `before`.
fn position(before: &str) -> Value {
    json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
}

pub fn offset(text: &str, position: &Value) -> usize {
    let [line, character] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    let units: Vec<u16> = text[start..].encode_utf16().take(character).collect();
    start + String::from_utf16(&units).expect("a position between two characters").len()
}
