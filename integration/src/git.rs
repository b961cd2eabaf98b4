//! A git repository behind git's own smart HTTP server.

use std::path::Path;
use std::sync::Arc;

use crate::{Cmd, Project, Request, Response, Server};

/// A served repository with the branch `main`.
pub struct Repository {
    work_tree: Arc<Project>,
    /// The server in front of it.
    pub server: Server,
}

impl Repository {
    /// Commits the files of a fixture, tags them `v1` and serves them to anyone.
    pub fn new(fixture: &str) -> Self {
        Self::serve(fixture, |_| true)
    }

    /// The same, for those who have the tests' password.
    pub fn private(fixture: &str) -> Self {
        Self::serve(fixture, Request::is_logged_in)
    }

    /// The URL to clone.
    pub fn url(&self) -> String {
        self.server.url("library.git")
    }

    /// Commits more files on `main`.
    pub fn commit(&self, fixture: &str) {
        self.work_tree.update(fixture);
        self.git("add --all");
        self.git("-c user.name=Test -c user.email=test@example.com commit --message change");
    }

    /// Gives the newest commit an annotated tag, which may have been that of another.
    pub fn annotate(&self, tag: &str) {
        self.git(&format!("-c user.name=Test -c user.email=test@example.com tag --force --message tag {tag}"));
    }

    /// The id of the newest commit.
    pub fn head(&self) -> String {
        self.git("rev-parse HEAD")
    }

    /// When the newest commit was made, in seconds since 1970.
    pub fn time(&self) -> String {
        self.git("log -1 --format=%ct")
    }

    fn serve(fixture: &str, admits: fn(&Request) -> bool) -> Self {
        let work_tree = Arc::new(Project::new(""));
        // The server keeps the files, so that a URL stays good after its `Repository` is dropped.
        let served = Arc::clone(&work_tree);
        let answer = move |request: &Request| match admits(request) {
            true => backend(&served.root(), request),
            false => Response::unauthorized(),
        };
        let repository = Self { work_tree, server: Server::new(answer) };
        repository.git("init --initial-branch main");
        repository.git("config uploadpack.allowAnySHA1InWant true");
        repository.commit(fixture);
        repository.git("tag v1");
        repository
    }

    fn git(&self, words: &str) -> String {
        let git = Cmd::new("git").env("GIT_CONFIG_GLOBAL", "/dev/null");
        git.args(words).dir(self.work_tree.root()).succeeds().text()
    }
}

/// Hands a request to `git http-backend`, a CGI program.
fn backend(root: &Path, request: &Request) -> Response {
    let output = Cmd::new("git")
        .arg("http-backend")
        .env("GIT_PROJECT_ROOT", root)
        .env("GIT_HTTP_EXPORT_ALL", "1")
        .env("REQUEST_METHOD", &request.method)
        .env("PATH_INFO", request.path.replacen("/library.git", "/.git", 1))
        .env("QUERY_STRING", &request.query)
        .env("CONTENT_TYPE", request.header("content-type"))
        .env("HTTP_CONTENT_ENCODING", request.header("content-encoding"))
        .env("HTTP_GIT_PROTOCOL", request.header("git-protocol"))
        .stdin(&request.body)
        .run();
    let end = output.stdout.windows(4).position(|bytes| bytes == b"\r\n\r\n").expect("a CGI header");
    let headers = String::from_utf8_lossy(&output.stdout[..end + 2]).into_owned();
    let status = headers.split_once("Status: ").and_then(|(_, rest)| rest.get(..3)?.parse().ok());
    headers.lines().fold(Response::new(status.unwrap_or(200), &output.stdout[end + 4..]), Response::with)
}
