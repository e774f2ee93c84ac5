//! The shared store: S3, or a directory.
//!
//! ```text
//! segments/KEY/SHA256   a part of a file of that repository's index; it never changes
//! catalogue/NAME        a copy of a record of the catalogue, from which NATS can be refilled
//! ```

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use clap::Args;
use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::local::LocalFileSystem;
use object_store::prefix::PrefixStore;
use object_store::{ObjectStore, ObjectStoreExt, RetryConfig};
use ring::digest::{SHA256, digest};
use tokio::fs;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::records::{Snapshot, StoredFile, is_simple};

/// A part fits in memory and in one request, and is checked on its own.
const PART_BYTES: u64 = 16 << 20;
const COPIES_AT_ONCE: usize = 16;

#[derive(Args)]
#[command(
    next_help_heading = "The store (S3's keys come from $AWS_ACCESS_KEY_ID and $AWS_SECRET_ACCESS_KEY)"
)]
pub struct StoreFlags {
    /// s3://BUCKET/PREFIX, or a directory that all nodes share
    #[arg(long, value_name = "URL")]
    store: String,
    /// The S3 server, if it is not Amazon's
    #[arg(long, value_name = "URL", env = "AWS_ENDPOINT_URL")]
    s3_endpoint: Option<String>,
    /// Without keys, get them from this machine's role, by way of the cloud's metadata address
    #[arg(long)]
    s3_instance_credentials: bool,
}

#[derive(Clone)]
pub struct Store(Arc<dyn ObjectStore>);

/// A part is missing from the store, or is not what its name says.
#[derive(Debug, thiserror::Error)]
#[error("{0} is missing from the store, or damaged")]
pub struct Damaged(String);

impl Store {
    pub fn open(flags: &StoreFlags) -> Result<Store> {
        let Some(place) = flags.store.strip_prefix("s3://") else {
            let dir = flags.store.strip_prefix("file://").unwrap_or(&flags.store);
            ensure!(!dir.contains("://"), "--store takes s3://BUCKET/PREFIX or a directory");
            // An unmounted share must not pass for an empty store, so the directory is not made.
            let store = LocalFileSystem::new_with_prefix(dir)
                .context("the store's directory must exist")?;
            return Ok(Store(Arc::new(store)));
        };
        let (bucket, prefix) = place.split_once('/').unwrap_or((place, ""));
        // The callers try again themselves, and meanwhile can say what is wrong.
        let retry = RetryConfig { max_retries: 2, ..RetryConfig::default() };
        let mut builder = AmazonS3Builder::from_env().with_bucket_name(bucket).with_retry(retry);
        if let Some(endpoint) = &flags.s3_endpoint {
            builder =
                builder.with_endpoint(endpoint).with_allow_http(endpoint.starts_with("http://"));
        }
        let keys = [AmazonS3ConfigKey::AccessKeyId, AmazonS3ConfigKey::SecretAccessKey];
        if !flags.s3_instance_credentials
            && !keys.iter().all(|key| builder.get_config_value(key).is_some())
        {
            bail!(
                "set $AWS_ACCESS_KEY_ID and $AWS_SECRET_ACCESS_KEY, \
                 or pass --s3-instance-credentials to use this machine's role"
            );
        }
        Ok(Store(Arc::new(PrefixStore::new(builder.build()?, prefix))))
    }

    /// Uploads the history index in `dir`, except for the parts that `stored` has.
    pub async fn upload(
        &self,
        key: &str,
        dir: &Path,
        stored: Option<&Snapshot>,
    ) -> Result<Vec<StoredFile>> {
        let stored: HashSet<_> = stored.into_iter().flat_map(Snapshot::parts).collect();
        let mut files = Vec::new();
        for name in csearch_history::store_files(dir)? {
            let mut source = fs::File::open(dir.join(&name)).await?;
            let mut file = StoredFile { name, bytes: 0, parts: Vec::new() };
            while let Some(part) = next_part(&mut source).await? {
                let hash = sha256(&part);
                file.bytes += part.len() as u64;
                if !stored.contains(&hash) {
                    self.0.put(&part_path(key, &hash), part.into()).await?;
                }
                file.parts.push(hash);
            }
            files.push(file);
        }
        Ok(files)
    }

    /// Makes `dir` hold `snapshot` and nothing else. Every byte is checked, also of the files that
    /// are there already. Until the last file is in place, `dir` holds the state that it had.
    pub async fn download(&self, key: &str, snapshot: &Snapshot, dir: &Path) -> Result<()> {
        fs::create_dir_all(dir).await?;
        for file in &snapshot.files {
            ensure!(is_simple(&file.name), "the catalogue names a file {:?}", file.name);
            let (path, draft) = (dir.join(&file.name), dir.join(".download"));
            if hashes(&path).await.is_ok_and(|hashes| hashes == file.parts) {
                continue;
            }
            let mut target = fs::File::create(&draft).await?;
            for hash in &file.parts {
                target.write_all(&self.checked_part(key, hash).await?).await?;
            }
            target.flush().await?;
            fs::rename(&draft, &path).await?;
        }
        for present in std::fs::read_dir(dir)?.flatten() {
            if snapshot.files.iter().all(|file| present.file_name() != *file.name) {
                // Some systems refuse while a search has it open. The next download tries again.
                let _ = fs::remove_file(present.path()).await;
            }
        }
        Ok(())
    }

    /// Whether the store has all of `snapshot`, undamaged.
    pub async fn is_intact(&self, key: &str, snapshot: &Snapshot) -> Result<bool> {
        for hash in snapshot.parts() {
            match self.checked_part(key, hash).await {
                Err(error) if error.is::<Damaged>() => return Ok(false),
                outcome => outcome?,
            };
        }
        Ok(true)
    }

    /// The key and hash of each part that was written more than `age` ago.
    pub async fn parts_older_than(&self, age: Duration) -> Result<Vec<(String, String)>> {
        let (mut objects, mut parts) = (self.0.list(Some(&"segments".into())), Vec::new());
        while let Some(object) = objects.try_next().await? {
            let is_old =
                SystemTime::from(object.last_modified).elapsed().is_ok_and(|since| since > age);
            if let (true, [_, key, hash]) =
                (is_old, &object.location.parts().collect::<Vec<_>>()[..])
            {
                parts.push((key.as_ref().to_owned(), hash.as_ref().to_owned()));
            }
        }
        Ok(parts)
    }

    pub async fn delete_part(&self, key: &str, hash: &str) -> Result<()> {
        self.delete(&part_path(key, hash)).await
    }

    /// Keeps a copy of a record of the catalogue, or with `None` deletes it.
    pub async fn copy_record(&self, name: &str, record: Option<Bytes>) -> Result<()> {
        let path = format!("catalogue/{name}").into();
        match record {
            Some(record) => Ok(self.0.put(&path, record.into()).await.map(drop)?),
            None => self.delete(&path).await,
        }
    }

    /// Each copy's name and content.
    pub async fn copied_records(&self) -> Result<Vec<(String, Bytes)>> {
        let objects: Vec<_> = self.0.list(Some(&"catalogue".into())).try_collect().await?;
        let read = |object: object_store::ObjectMeta| async move {
            let record = self.0.get(&object.location).await?.bytes().await?;
            anyhow::Ok((object.location.filename().unwrap_or_default().to_owned(), record))
        };
        stream::iter(objects).map(read).buffer_unordered(COPIES_AT_ONCE).try_collect().await
    }

    async fn checked_part(&self, key: &str, hash: &str) -> Result<Bytes> {
        let path = part_path(key, hash);
        let part = match self.0.get(&path).await {
            Err(object_store::Error::NotFound { .. }) => bail!(Damaged(path.to_string())),
            found => found?.bytes().await?,
        };
        ensure!(sha256(&part) == hash, Damaged(path.to_string()));
        Ok(part)
    }

    async fn delete(&self, path: &object_store::path::Path) -> Result<()> {
        match self.0.delete(path).await {
            Err(object_store::Error::NotFound { .. }) => Ok(()),
            outcome => Ok(outcome?),
        }
    }
}

fn part_path(key: &str, hash: &str) -> object_store::path::Path {
    ["segments", key, hash].into_iter().collect()
}

async fn next_part(file: &mut fs::File) -> Result<Option<Vec<u8>>> {
    let mut part = Vec::new();
    file.take(PART_BYTES).read_to_end(&mut part).await?;
    Ok((!part.is_empty()).then_some(part))
}

async fn hashes(path: &Path) -> Result<Vec<String>> {
    let (mut file, mut hashes) = (fs::File::open(path).await?, Vec::new());
    while let Some(part) = next_part(&mut file).await? {
        hashes.push(sha256(&part));
    }
    Ok(hashes)
}

fn sha256(bytes: &[u8]) -> String {
    digest(&SHA256, bytes).as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}
