//! Web files and archives, and with them what all requests have in common.

use std::{fs, thread};

use buildkit_proto::digest;
use dockerfile_x_integration::{Delivery, Response, Server};
use tempfile::tempdir;

use super::*;

fn serving(body: Vec<u8>) -> Server {
    Server::new(move |_| Response::ok(body.clone()))
}

#[test]
fn a_file_is_fetched_once_for_all_threads() {
    let (server, fetcher) = (serving("FROM a".into()), fetcher());
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(fetcher.web_file(&server.url("/a b"), None).unwrap().unwrap(), b"FROM a"));
        }
    });
    assert_eq!(server.count("/a%20b"), 1);
}

#[test]
fn only_404_and_410_mean_missing() {
    let server = Server::new(|request| Response::status(request.path[1..].parse().unwrap()));
    let fetch = |status: &str| fetcher().web_file(&server.url_with_password(&format!("/{status}")), None);
    assert_eq!((fetch("404").unwrap(), fetch("410").unwrap()), (None, None));
    for (status, words, tries) in [
        ("401", "refused the login or needs one (401 Unauthorized)", 1),
        ("418", "the server answered 418", 1),
        ("206", "the server answered 206", 1),
        ("429", "limits the rate of requests (429 Too Many Requests, 4 tries)", 4),
        ("500", "the server failed (500 Internal Server Error, 4 tries)", 4),
    ] {
        assert_fails(fetch(status), words);
        assert_eq!(server.count(status), tries);
    }
}

#[test]
fn what_may_pass_is_retried() {
    let server = Server::new(|request| match request.earlier {
        0 => Response::status(429).with("Retry-After: 86400"),
        1 => Response::status(503),
        2 => Response::ok("whole").delivered(Delivery::HalfThenClose),
        _ => Response::ok("whole"),
    });
    assert_eq!(fetcher().web_file(&server.url("/"), None).unwrap().unwrap(), b"whole");
}

#[test]
fn half_a_body_is_an_error() {
    let server = Server::new(|_| Response::ok("whole").delivered(Delivery::HalfThenClose));
    assert_fails(fetcher().web_file(&server.url_with_password("/"), None), "before the whole answer had come");
}

#[test]
fn silence_times_out() {
    let silent = Server::new(|_| Response::ok("").delivered(Delivery::Never));
    let stalling = Server::new(|_| Response::ok("whole").delivered(Delivery::HalfThenStall));
    for server in [silent, stalling] {
        assert_fails(impatient_fetcher().web_file(&server.url("/"), None), "timed out (set DOCKERFILEX_FETCH_TIMEOUT");
    }
}

#[test]
fn a_file_has_a_size_limit() {
    let server = Server::new(|request| match request.path.as_str() {
        "/fits" => Response::ok(vec![0; MAX_FILE_SIZE]),
        "/announced" => Response::ok(vec![0; MAX_FILE_SIZE + 1]),
        _ => Response::ok(vec![0; MAX_FILE_SIZE + 1]).delivered(Delivery::WithoutLength),
    });
    fetcher().web_file(&server.url("/fits"), None).unwrap();
    for path in ["/announced", "/unannounced"] {
        assert_fails(fetcher().web_file(&server.url(path), None), "larger than the limit of 1000 bytes");
    }
}

#[test]
fn redirects_are_bounded() {
    let server = Server::new(|_| Response::redirect("again"));
    assert_fails(fetcher().web_file(&server.url_with_password("/"), None), "too many redirects");
    assert_eq!(server.requests().len(), 11);
}

#[test]
fn a_password_follows_redirects_only_on_its_own_server() {
    let other = serving("moved".into());
    let target = other.url("/c");
    let server = Server::new(move |request| Response::redirect(if request.path == "/a" { "b" } else { &target }));
    assert_eq!(fetcher().web_file(&server.url_with_password("/a"), None).unwrap().unwrap(), b"moved");
    assert!(server.requests().iter().all(|request| request.is_logged_in()));
    assert_eq!(other.requests()[0].header("authorization"), "");
}

#[test]
fn a_pinned_file_is_verified_and_cached() {
    let (server, cache) = (serving("pinned".into()), tempdir().unwrap());
    let url = server.url_with_password("/");
    let fetch = |content: &[u8]| caching_fetcher(cache.path()).web_file(&url, Some(&digest(content)));
    assert_fails(fetch(b"other"), &format!("its checksum is {}, not {}", digest(b"pinned"), digest(b"other")));
    assert!(files_under(cache.path()).is_empty());
    for requests in [2, 3] {
        for _ in 0..2 {
            assert_eq!(fetch(b"pinned").unwrap().unwrap(), b"pinned");
        }
        assert_eq!(server.requests().len(), requests);
        assert_holds_no_password(cache.path());
        damage(&files_under(cache.path())[0]);
    }
    assert_fails(fetcher().web_file(&url, Some("sha256:../x")), "its checksum is not");
}

#[test]
fn an_unwritable_cache_is_no_error() {
    let (server, folder) = (serving("pinned".into()), tempdir().unwrap());
    fs::write(folder.path().join("file"), "").unwrap();
    let fetcher = caching_fetcher(&folder.path().join("file"));
    assert!(fetcher.web_file(&server.url("/"), Some(&digest(b"pinned"))).unwrap().is_some());
}

#[test]
fn the_time_is_the_headers_or_else_the_newest_files() {
    let archive = gzip(&tar(&["a=1", "b=2", "newer/", "link->a"]));
    let server = Server::new(move |request| match request.path.as_str() {
        "/dated" => Response::ok(archive.clone()).with("Last-Modified: Thu, 01 Jan 1970 00:01:00 GMT"),
        "/misdated" => Response::ok(archive.clone()).with("Last-Modified: yesterday"),
        "/archive" => Response::ok(archive.clone()),
        "/text" => Response::ok("text"),
        _ => Response::status(404),
    });
    for (path, time) in [("/dated", Some(60)), ("/misdated", Some(2)), ("/archive", Some(2)), ("/text", None)] {
        assert_eq!(fetcher().web_time(&server.url(path)).unwrap(), time, "{path}");
    }
    assert_fails(fetcher().web_time(&server.url("/missing")), "not found (404");
}

#[test]
fn an_archive_is_a_tree_that_nothing_leads_out_of() {
    let big = format!("big={}", "x".repeat(MAX_FILE_SIZE + 1));
    let members = ["./lib/a=A", "../../up=U", "lib/abs->/up", "lib/out->../../../lib", "loop->loop", &big];
    let tree = fetcher().web_archive(&serving(gzip(&tar(&members))).url("/")).unwrap();
    assert_eq!([text(&tree, "lib/abs"), text(&tree, "lib/out/a")], ["U", "A"]);
    assert_eq!(tree.list(""), ["big", "lib", "loop", "up"]);
    assert_eq!(tree.list("lib/out"), ["a", "abs", "out"]);
    assert_eq!(
        ["", "lib", "up/x"].map(|path| tree.entry(path).unwrap()),
        [TreeEntry::Folder, TreeEntry::Folder, TreeEntry::Missing]
    );
    assert_fails(tree.entry("loop"), "loop of symbolic links");
    assert_fails(tree.entry("big"), "`big` is larger than the limit");
}

#[test]
fn any_other_download_is_the_file_context() {
    for body in [String::new(), "FROM a\n".repeat(100)] {
        let tree = fetcher().web_archive(&serving(body.clone().into()).url("/")).unwrap();
        assert_eq!(text(&tree, "context"), body);
    }
}

#[test]
fn archives_have_limits() {
    let fetcher = Fetcher::with_settings(FetchSettings { max_unpacked_size: 1 << 20, ..settings() });
    let unpack = |archive: &[u8]| fetcher.web_archive(&serving(gzip(archive)).url("/"));
    let zeros = "\0".repeat(2 << 20);
    assert_fails(unpack(&tar(&[&format!("a={zeros}")])), "unpacked content is larger than the limit of 1 MiB");
    assert_fails(unpack(&tar(&["a/"; 3000])), "unpacked content is larger");
    assert_fails(unpack(&tar(&[&format!("a={}", "x".repeat(900))])[..600]), "its archive is damaged");
    for (length, words) in [(5000, "a path in it is larger"), (2 << 20, "a header is larger")] {
        let (mut builder, mut header) = (::tar::Builder::new(Vec::new()), Header::new_gnu());
        header.set_size(0);
        builder.append_data(&mut header, "x".repeat(length), &[][..]).unwrap();
        assert_fails(unpack(&builder.into_inner().unwrap()), words);
    }
}

#[test]
fn gzip_encoding_is_undone_within_the_limit() {
    let encoding = |body: Vec<u8>| Server::new(move |_| Response::ok(body.clone()).with("Content-Encoding: gzip"));
    let fetch = |body| fetcher().web_file(&encoding(body).url("/"), Some(&digest(b"FROM a")));
    assert_eq!(fetch(gzip(b"FROM a")).unwrap().unwrap(), b"FROM a");
    assert_fails(fetch(gzip(&[0; MAX_FILE_SIZE + 1])), "larger than the limit");
    assert_fails(fetch(b"FROM a".into()), "gzip encoding of the answer is damaged");
}

#[test]
fn offline_a_url_means_its_last_answer() {
    let server = Server::new(|request| match request.earlier {
        2 => Response::status(404),
        earlier => Response::ok(earlier.to_string()).with("Last-Modified: Thu, 01 Jan 1970 00:01:00 GMT"),
    });
    let (url, cache) = (server.url_with_password("/"), tempdir().unwrap());
    assert_fails(offline_fetcher(cache.path()).web_file(&url, None), "not in the cache");
    assert_fails(offline_fetcher(cache.path()).web_time(&url), "not in the cache");
    for answer in [Some(b"0".to_vec()), Some(b"1".to_vec()), None] {
        assert_eq!(caching_fetcher(cache.path()).web_file(&url, None).unwrap(), answer);
        assert_eq!(offline_fetcher(cache.path()).web_file(&url, None).unwrap(), answer);
    }
    for fetcher in [caching_fetcher, offline_fetcher] {
        assert_eq!(fetcher(cache.path()).web_time(&url).unwrap(), Some(60));
        assert_eq!(text(&fetcher(cache.path()).web_archive(&url).unwrap(), "context"), "4");
    }
    assert_eq!(server.requests().len(), 5);
    assert_holds_no_password(cache.path());
}

#[test]
fn offline_the_digest_is_that_of_the_last_answer_of_either_kind() {
    let server = Server::new(|request| match request.earlier {
        3 => Response::status(404),
        earlier => Response::ok(earlier.to_string()),
    });
    let (url, cache) = (server.url("/"), tempdir().unwrap());
    let last_digest = || offline_fetcher(cache.path()).web_digest(&url);
    caching_fetcher(cache.path()).web_digest(&url).unwrap();
    caching_fetcher(cache.path()).web_file(&url, None).unwrap();
    assert_eq!(last_digest().unwrap(), digest(b"1"));
    caching_fetcher(cache.path()).web_digest(&url).unwrap();
    assert_eq!(last_digest().unwrap(), digest(b"2"));
    caching_fetcher(cache.path()).web_file(&url, None).unwrap();
    assert_fails(last_digest(), "not found when it was last asked for");
}
