//! The files of images and artifacts.

use std::sync::Arc;

use dockerfile_x_integration::{Response, Server};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};
use serde_json::json;
use tempfile::tempdir;

use super::registry::{Store, amd64, name};
use super::*;

fn image_of(layers: &[Vec<u8>]) -> Store {
    let mut store = Store::default();
    let image = store.image("linux/amd64", layers);
    store.tagged(&image)
}

fn files_of(layers: &[Vec<u8>]) -> Arc<FileTree> {
    fetcher().oci(&name(&image_of(layers).serve()), &amd64()).unwrap()
}

#[test]
fn layers_lie_over_each_other() {
    let lower = tar(&["gone/a=1", "kept/a=1", "opaque/old=1", "was-folder/a=1", "was-file=1", "edited=old"]);
    let upper = ["opaque/new=2", "opaque/.wh..wh..opq=", ".wh.gone=", "kept/", "was-folder=2", "was-file/a=2"];
    let tree = files_of(&[gzip(&lower), tar(&upper), tar(&["edited=new", ".wh.edited="]), Vec::new()]);
    assert_eq!(tree.list(""), ["edited", "kept", "opaque", "was-file", "was-folder"]);
    assert_eq!([tree.list("opaque"), tree.list("kept"), tree.list("was-file")], [["new"], ["a"], ["a"]]);
    assert_eq!((text(&tree, "edited").as_str(), tree.entry("was-folder/a").unwrap()), ("new", TreeEntry::Missing));
    assert!(!tree.is_artifact());
}

#[test]
fn links_reach_across_layers() {
    let tree = files_of(&[tar(&["usr/lib/a=old", "lib->usr/lib"]), tar(&["hard=>./lib/a"]), tar(&["lib/a=new"])]);
    assert_eq!([text(&tree, "hard"), text(&tree, "usr/lib/a")], ["old", "new"]);
}

#[test]
fn a_zstd_layer_may_have_many_frames() {
    let layer = tar(&["a=1", "b=2"]);
    let frame = |bytes: &[u8]| compress_to_vec(bytes, CompressionLevel::Fastest);
    let skippable = vec![0x50, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, 7, 7];
    let tree = files_of(&[[skippable.clone(), frame(&layer[..700]), skippable, frame(&layer[700..])].concat()]);
    assert_eq!([text(&tree, "a"), text(&tree, "b")], ["1", "2"]);
}

#[test]
fn an_artifact_has_files_and_folders() {
    let mut store = Store::default();
    let mut layer = |title: &str, unpack: bool, bytes: &[u8]| {
        let mut layer = store.blob("application/vnd.oci.image.layer.v1.tar", bytes);
        layer["annotations"] =
            json!({"org.opencontainers.image.title": title, "io.deis.oras.content.unpack": unpack.to_string()});
        layer
    };
    let layers = [
        layer("./top/file", false, b"raw"),
        layer("lib", true, &gzip(&tar(&["lib/", "lib/a=A"]))),
        layer("big", false, &[0; MAX_FILE_SIZE + 1]),
    ];
    let config = store.blob("application/vnd.oci.empty.v1+json", b"{}");
    let manifest = store.document(json!({"config": config, "layers": layers}));
    let server = store.tagged(&manifest).serve();
    let tree = fetcher().oci(&name(&server), &amd64()).unwrap();
    assert_eq!([text(&tree, "top/file"), text(&tree, "lib/a")], ["raw", "A"]);
    assert_eq!((tree.is_artifact(), tree.pin()), (true, manifest["digest"].as_str().unwrap()));
    assert_fails(tree.entry("big"), "larger than the limit");
    assert_eq!(server.count("blobs"), 2);
    assert_fails(fetcher().image(&name(&server), &amd64()), "an artifact, not an image");
}

#[test]
fn a_layer_is_checked() {
    let store = image_of(&[tar(&["a=1"])]);
    let server =
        Server::new(
            move |request| if request.path.contains("blobs") { Response::ok(tar(&[])) } else { store.answer(request) },
        );
    assert_fails(fetcher().oci(&name(&server), &amd64()), "its layer has the wrong digest");
    let frugal = Fetcher::with_settings(FetchSettings { max_download_size: 100, ..settings() });
    assert_fails(frugal.oci(&name(&server), &amd64()), "its layer is larger than the limit");
}

#[test]
fn layers_are_fetched_once_and_pinned_ones_never_again() {
    let (server, cache) = (image_of(&[tar(&["a=1"])]).serve(), tempdir().unwrap());
    let fetcher = fetcher();
    let trees =
        [amd64(), "linux/arm64".parse().unwrap()].map(|platform| fetcher.oci(&name(&server), &platform).unwrap());
    assert_eq!(server.count("blobs"), 1);
    let pinned = name(&server).with_digest(trees[0].pin());
    let requests = [(); 2].map(|()| {
        assert_eq!(text(&caching_fetcher(cache.path()).oci(&pinned, &amd64()).unwrap(), "a"), "1");
        server.requests().len()
    });
    assert_eq!(requests[0], requests[1]);
}

#[test]
fn a_layer_may_end_right_after_its_last_file() {
    let layer = tar(&["a=1", "b=22"]);
    for length in [3 * 512 + 2, 3 * 512 + 100, 4 * 512] {
        assert_eq!(text(&files_of(&[gzip(&layer[..length])]), "b"), "22");
    }
    for length in [2 * 512 + 100, 3 * 512 + 1] {
        assert_fails(fetcher().oci(&name(&image_of(&[gzip(&layer[..length])]).serve()), &amd64()), "is damaged");
    }
}

#[test]
fn an_opaque_folder_replaces_a_link_and_spares_its_target() {
    let tree = files_of(&[tar(&["real/a=1", "lib->real"]), tar(&["lib/", "lib/.wh..wh..opq=", "lib/b=2"])]);
    assert_eq!([tree.list("real"), tree.list("lib")], [["a"], ["b"]]);
}

#[test]
fn a_tag_is_asked_for_in_each_run_that_is_not_offline_but_its_layers_are_not() {
    let (server, cache) = (image_of(&[tar(&["a=1"])]).serve(), tempdir().unwrap());
    assert_fails(offline_fetcher(cache.path()).oci(&name(&server), &amd64()), "not in the cache");
    assert!(server.requests().is_empty());
    for fetcher in [caching_fetcher, caching_fetcher, offline_fetcher] {
        assert_eq!(text(&fetcher(cache.path()).oci(&name(&server), &amd64()).unwrap(), "a"), "1");
    }
    assert_eq!((server.count("latest"), server.count("blobs")), (2, 1));
}
