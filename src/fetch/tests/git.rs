//! Real git against real repositories, served on loopback.

use std::process::{Command, Stdio};
use std::sync::Arc;

use buildkit_llb::{Git, GitRemote};
use dockerfile_x_integration::{Delivery, Request, Response, Server};
use tempfile::{TempDir, tempdir};

use super::*;

/// `main` has three commits, whose `lib/version` is 1, 2 and 3. The first has no name. The second is the annotated
/// tag `v2`, and the tag `both`; the branch `both` is the third.
struct Repository(TempDir);

impl Repository {
    fn new(hash: &str) -> Self {
        let repository = Self(tempdir().unwrap());
        repository.git(&format!("init --bare --initial-branch=main --object-format={hash}"));
        let file = |mode, path, content: &str| format!("M {mode} inline {path}\ndata {}\n{content}\n", content.len());
        let fixed = file(100644, ".gitattributes", "* export-ignore") + &file(120000, "lib/link", "/version");
        let commits = [1, 2, 3].map(|number| {
            let version = file(100644, "lib/version", &number.to_string());
            format!("commit refs/heads/main\ncommitter A <a@example.com> {number}000 +0100\ndata 0\n{fixed}{version}")
        });
        run(git_in(repository.0.path()).args(["fast-import", "--quiet"]), commits.concat().as_bytes());
        let tag = "-c user.name=A -c user.email=a@example.com tag -m v2 v2 main~1";
        for arguments in [tag, "tag both main~1", "branch both main", "update-server-info"] {
            repository.git(arguments);
        }
        repository
    }

    fn git(&self, arguments: &str) -> String {
        String::from_utf8(run(git_in(self.0.path()).args(arguments.split(' ')), b"")).unwrap().trim().into()
    }

    /// Adds a commit to `main` with a submodule for each path, URL and commit, and the link `shortcut` into the first.
    fn add_submodules(&self, submodules: &[(&str, &str, &str)]) {
        let mut changes = String::from("commit refs/heads/main\ncommitter A <a@example.com> 4000 +0100\ndata 0\n");
        changes += "from refs/heads/main^0\n";
        let mut settings = String::new();
        for (path, url, commit) in submodules {
            changes += &format!("M 160000 {commit} {path}\n");
            settings += &format!("[submodule \"{path}.name\"]\npath = {path}\nurl = {url}\n");
        }
        let target = format!("{}/lib", submodules[0].0);
        changes += &format!("M 120000 inline shortcut\ndata {}\n{target}\n", target.len());
        changes += &format!("M 100644 inline .gitmodules\ndata {}\n{settings}\n", settings.len());
        run(git_in(self.0.path()).args(["fast-import", "--quiet"]), changes.as_bytes());
    }

    /// Under `/smart`, `/old` (the first protocol), `/dumb` and `/private`.
    fn serve(&self) -> Server {
        let folder = self.0.path().to_owned();
        Server::new(move |request| match request.path[1..].split_once('/').unwrap() {
            ("dumb", path) => fs::read(folder.join(path)).map_or(Response::status(404), Response::ok),
            ("private", _) if !request.is_logged_in() => Response::unauthorized(),
            ("old", path) => backend(&folder, path, request, ""),
            ("smart" | "private", path) => backend(&folder, path, request, request.header("git-protocol")),
            _ => Response::status(404),
        })
    }
}

fn git_in(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.env_clear().envs(settings().git_environment).current_dir(folder);
    command
}

fn run(command: &mut Command, input: &[u8]) -> Vec<u8> {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap().stdout
}

fn backend(folder: &Path, path: &str, request: &Request, protocol: &str) -> Response {
    let variables = [
        ("GIT_HTTP_EXPORT_ALL", "1"),
        ("GIT_PROTOCOL", protocol),
        ("REQUEST_METHOD", &request.method),
        ("QUERY_STRING", &request.query),
        ("CONTENT_TYPE", request.header("content-type")),
    ];
    let mut command = git_in(folder);
    let output =
        run(command.arg("http-backend").envs(variables).env("PATH_TRANSLATED", folder.join(path)), &request.body);
    let end = output.windows(4).position(|bytes| bytes == b"\r\n\r\n").unwrap();
    String::from_utf8_lossy(&output[..end]).lines().fold(Response::ok(&output[end + 4..]), Response::with)
}

fn source(url: &str, reference: &str) -> Git {
    Git::new(GitRemote::parse(url).unwrap(), reference)
}

fn version(tree: IoResult<Arc<FileTree>>) -> String {
    text(&tree.unwrap(), "lib/version")
}

#[test]
fn every_kind_of_reference_from_every_kind_of_server() {
    for (hash, kind) in [("sha1", "/smart"), ("sha1", "/old"), ("sha1", "/dumb"), ("sha256", "/smart")] {
        let repository = Repository::new(hash);
        let (url, first) = (repository.serve().url(kind), repository.git("rev-parse main~2"));
        for (reference, number) in [("", 3), ("both", 3), ("refs/tags/both", 2), ("v2", 2), (&first, 1)] {
            let tree = fetcher().git(&source(&url, reference)).unwrap();
            assert_eq!(text(&tree, "lib/version"), number.to_string(), "{hash} {kind} {reference}");
            assert_eq!(tree.pin(), repository.git(&format!("rev-parse main~{}", 3 - number)));
            assert_eq!(tree.time(), Some(number * 1000));
        }
        assert_fails(fetcher().git(&source(&url, "nothing")), "has no branch or tag `nothing`");
        let absent = "1".repeat(first.len());
        assert_fails(fetcher().git(&source(&url, &absent)), &format!("has no commit {absent}"));
    }
}

#[test]
fn a_subdir_is_the_root_and_costs_no_second_fetch() {
    let repository = Repository::new("sha1");
    let (server, fetcher) = (repository.serve(), fetcher());
    let mut source = source(&server.url("/smart"), "main");
    assert_eq!(fetcher.git(&source).unwrap().entry("lib/link").unwrap(), TreeEntry::Missing);
    let requests = server.requests().len();
    source.subdir = "/lib/".into();
    let tree = fetcher.git(&source).unwrap();
    assert_eq!((text(&tree, "link").as_str(), server.requests().len()), ("3", requests));
    assert_eq!(tree.list(""), ["link", "version"]);
    source.subdir = "lib/version".into();
    assert_fails(fetcher.git(&source), "has no folder `lib/version`");
}

#[test]
fn a_checksum_is_the_commit_or_the_tag() {
    let repository = Repository::new("sha1");
    let mut source = source(&repository.serve().url("/smart"), "v2");
    for checksum in ["rev-parse v2", "rev-parse --short main~1"] {
        source.checksum = Some(repository.git(checksum));
        assert_eq!(version(fetcher().git(&source)), "2");
    }
    source.checksum = Some(repository.git("rev-parse main"));
    assert_fails(fetcher().git(&source), "does not match the checksum");
    source.fetch_by_commit = true;
    assert_eq!(version(fetcher().git(&source)), "3");
}

#[test]
fn failures_name_their_cause_and_no_password() {
    let repository = Repository::new("sha1");
    let server = repository.serve();
    let fetch = |url: String| fetcher().git(&source(&url, ""));
    assert_eq!(version(fetch(server.url_with_password("/private"))), "3");
    assert_fails(fetch(server.url("/private")), "refused the login or needs one");
    assert_fails(fetch(server.url_with_password("/private").replace("tester:", "you:")), "refused the login");
    assert_fails(fetch(server.url("/private").replace("//", &format!("//{PASSWORD}@"))), "refused the login");
    assert_fails(fetch(server.url_with_password("/missing")), "not found");
    let frugal = Fetcher::with_settings(FetchSettings { max_download_size: 100, ..settings() });
    assert_fails(frugal.git(&source(&server.url("/smart"), "")), "the download is larger than the limit");
}

#[test]
fn a_silent_server_times_out() {
    let server = Server::new(|_| Response::ok("").delivered(Delivery::Never));
    assert_fails(impatient_fetcher().git(&source(&server.url_with_password("/r"), "")), "git timed out");
}

#[test]
fn bad_input_is_refused_before_git_is_looked_for() {
    let empty = tempdir().unwrap();
    let git_environment = vec![("PATH".into(), empty.path().into())];
    let fetcher = Fetcher::with_settings(FetchSettings { git_environment, ..settings() });
    let url = Server::new(|_| Response::status(404)).url("/r");
    assert_fails(fetcher.git(&source(&url, "main")), "git is not installed");
    for reference in ["--upload-pack=x", "a:b", "*", "main~1", "a\nb"] {
        assert_fails(fetcher.git(&source(&url, reference)), "can't be a branch, a tag or a commit");
    }
    for url in ["ssh://-oX/r", "ssh://me@-oX/r", "-oX@localhost:r", "git:///r", "http://me:open-sesame/@localhost/r"] {
        assert_fails(fetcher.git(&source(url, "")), "not a well-formed");
    }
}

#[test]
fn the_variables_of_a_hook_and_a_proxy_change_nothing() {
    let (repository, callers) = (Repository::new("sha1"), tempdir().unwrap());
    let proxy = Server::new(|_| Response::status(403));
    let mut settings = settings();
    let names = ["GIT_DIR", "GIT_WORK_TREE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR", "GIT_QUARANTINE_PATH"];
    settings.git_environment.extend(names.map(|name| (name.into(), callers.path().into())));
    settings.git_environment.push(("http_proxy".into(), proxy.url("").into()));
    assert_eq!(version(Fetcher::with_settings(settings).git(&source(&repository.serve().url("/smart"), ""))), "3");
    assert!(files_under(callers.path()).is_empty());
}

#[test]
fn only_a_commit_needs_no_server() {
    let (repository, cache) = (Repository::new("sha1"), tempdir().unwrap());
    let (server, commit) = (repository.serve(), repository.git("rev-parse main"));
    let needs_server = |reference: &str| {
        let requests = server.requests().len();
        let tree =
            caching_fetcher(cache.path()).git(&source(&server.url_with_password("/private"), reference)).unwrap();
        assert_eq!((text(&tree, "lib/version").as_str(), tree.pin(), tree.time()), ("3", &*commit, Some(3000)));
        server.requests().len() > requests
    };
    assert_eq!([&*commit, &commit].map(needs_server), [true, false]);
    for file in files_under(cache.path()) {
        damage(&file);
        assert_eq!([&*commit, &commit].map(needs_server), [true, false]);
    }
    assert_eq!(["main", "main"].map(needs_server), [true, true]);
    assert_holds_no_password(cache.path());
}

#[test]
fn offline_a_branch_means_its_last_commit() {
    let (repository, cache) = (Repository::new("sha1"), tempdir().unwrap());
    let server = repository.serve();
    let source = source(&server.url("/smart"), "main");
    assert_fails(offline_fetcher(cache.path()).git(&source), "not in the cache");
    assert!(server.requests().is_empty());
    assert_eq!(version(caching_fetcher(cache.path()).git(&source)), "3");
    repository.git("update-ref refs/heads/main main~1");
    let versions =
        [offline_fetcher, caching_fetcher, offline_fetcher].map(|run| version(run(cache.path()).git(&source)));
    assert_eq!(versions, ["3", "2", "2"]);
}

#[test]
fn offline_the_commit_is_that_of_the_last_answer_of_either_kind() {
    let (repository, cache) = (Repository::new("sha1"), tempdir().unwrap());
    let source = source(&repository.serve().url("/smart"), "main");
    let last_commit = || offline_fetcher(cache.path()).git_commit(&source).unwrap();
    caching_fetcher(cache.path()).git_commit(&source).unwrap();
    repository.git("update-ref refs/heads/main main~1");
    caching_fetcher(cache.path()).git(&source).unwrap();
    assert_eq!(last_commit(), repository.git("rev-parse main"));
    repository.git("update-ref refs/heads/main main~1");
    caching_fetcher(cache.path()).git_commit(&source).unwrap();
    assert_eq!(last_commit(), repository.git("rev-parse main"));
}

#[test]
fn the_users_settings_choose_the_protocols_and_the_mirror() {
    let repository = Repository::new("sha1");
    let server = repository.serve();
    let fetch = |variables: &[(&str, &str)]| {
        let mut settings = settings();
        settings.git_environment.extend(variables.iter().map(|(name, value)| (name.into(), value.into())));
        Fetcher::with_settings(settings).git(&source(&server.url("/smart"), "main"))
    };
    assert_fails(fetch(&[("GIT_ALLOW_PROTOCOL", "https")]), "transport 'http' not allowed");
    let (key, url) = (format!("url.{}.insteadOf", repository.0.path().display()), server.url("/smart"));
    let mirrored = fetch(&[("GIT_CONFIG_COUNT", "1"), ("GIT_CONFIG_KEY_0", &key), ("GIT_CONFIG_VALUE_0", &url)]);
    assert_eq!(version(mirrored), "3");
    assert!(server.requests().is_empty());
}

#[test]
fn a_submodule_is_fetched_when_a_path_enters_it() {
    let (outer, inner, cache) = (Repository::new("sha1"), Repository::new("sha1"), tempdir().unwrap());
    let (first, inner_server) = (inner.git("rev-parse main~2"), inner.serve());
    inner.add_submodules(&[("nested", "../old", &first)]);
    outer.add_submodules(&[
        ("vendor/inner", &inner_server.url("/smart"), &inner.git("rev-parse main")),
        ("on-disk", inner.0.path().to_str().unwrap(), &first),
    ]);
    let mut source = source(&outer.serve().url("/smart"), &outer.git("rev-parse main"));
    let read = |fetcher: &Fetcher, source: &Git, path: &str| fetcher.entry(&fetcher.git(source).unwrap(), path);
    let file = |text: &str| Ok(TreeEntry::File(text.into()));

    let fetcher = caching_fetcher(cache.path());
    assert_eq!(read(&fetcher, &source, "vendor/inner"), Ok(TreeEntry::Folder));
    assert!(inner_server.requests().is_empty());
    for fetcher in [&fetcher, &offline_fetcher(cache.path())] {
        assert_eq!(read(fetcher, &source, "shortcut/version"), file("3"));
        assert_eq!(read(fetcher, &source, "vendor/inner/nested/lib/version"), file("1"));
        assert_eq!(fetcher.git(&source).unwrap().list("vendor/inner/nested"), [".gitattributes", "lib"]);
        assert_fails(
            read(fetcher, &source, "on-disk/lib/version"),
            "its submodule `on-disk` can't be fetched: its URL",
        );
    }
    source.skip_submodules = true;
    assert_eq!(read(&fetcher, &source, "shortcut/version"), Ok(TreeEntry::Missing));
    source.skip_submodules = false;
    for (subdir, path) in [("vendor/inner/nested", "lib/version"), ("vendor/inner/nested/lib", "version")] {
        source.subdir = subdir.into();
        assert_eq!(read(&caching_fetcher(cache.path()), &source, path), file("1"));
    }
}
