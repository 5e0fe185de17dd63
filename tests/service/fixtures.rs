//! Databases as earlier versions wrote them. `trials/fixture.py` makes one for a new migration.

use std::fs;
use std::path::Path;

use crate::support::{Database, assert_nothing_goes_back, instances};

const CUT_INTO_PIECES: &str = "
    INSERT INTO pieces SELECT job, kind, 3, substr(content, 4, 2) FROM files;
    INSERT INTO pieces SELECT job, kind, 5, substr(content, 6) FROM files;
    UPDATE files SET content = substr(content, 1, 3)";

#[tokio::test]
async fn a_database_of_each_schema_version_opens_and_its_jobs_go_on() {
    let (root, kind) = (Path::new(env!("CARGO_MANIFEST_DIR")), Database::new().kind());
    let versions = fs::read_dir(root.join("migrations").join(kind)).unwrap().count();
    for version in 1..=versions {
        let fixture = root.join(format!("tests/service/fixtures/{kind}-{version:04}.sql"));
        let database = Database::new();
        let dump = fs::read_to_string(fixture).unwrap();
        database.execute(&dump).await;
        // A fixture's files are small, so they are cut as a chip's were.
        if dump.contains("TABLE pieces") || dump.contains("TABLE public.pieces") {
            database.execute(CUT_INTO_PIECES).await;
        }
        let server = database.serve(&[]);

        let page = server.get("/v1/jobs").await.json(200);
        let mut endings = Vec::new();
        for job in page["jobs"].as_array().unwrap() {
            let id = job["id"].as_str().unwrap();
            let job = server.ended(id).await;
            endings.push(format!("{} {}", job["label"], job["state"]).replace('"', ""));
            assert_nothing_goes_back(&server.events(id, None).await.all().await);
            if job["state"] == "done" {
                let verdict = server.post(&format!("/v1/verify?job={id}"), "").await.json(200);
                assert_eq!(verdict["certified"], job["result"]["certified"].is_null(), "{verdict}");
                server.assert_verifies(id, "json").await;
            }
        }
        assert_eq!(endings, ["cancelled cancelled", "queued done", "running done", "done done"]);
        server.submit("", instances::small()).await;
    }
}

#[tokio::test]
async fn a_database_of_a_later_version_is_left_alone() {
    let database = Database::new();
    drop(database.serve(&[]));
    database.execute("UPDATE _sqlx_migrations SET version = version + 1000").await;
    let output = database.command("serve", &[]).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("newer version"), "{output:?}");
}
