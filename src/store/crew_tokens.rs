//! The tokens that dispatchers have handed to crews.

use anyhow::Result;
use sqlx::Row;
use sqlx::sqlite::SqliteRow;

use super::Store;
use super::read::word;
use crate::model::{Id, Time};

pub struct CrewTokenRow {
    /// Names the token, and is no secret.
    pub id: String,
    pub hash: Vec<u8>,
    pub fleet: Id,
    pub agent: Id,
    pub issued_at: Time,
    pub issued_by: Option<String>,
}

impl Store {
    /// In the order in which they were issued.
    pub async fn crew_tokens(&self) -> Result<Vec<CrewTokenRow>> {
        let read = |row: &SqliteRow| {
            Ok(CrewTokenRow {
                id: row.try_get("token")?,
                hash: row.try_get("hash")?,
                fleet: word(row, "fleet")?,
                agent: word(row, "agent")?,
                issued_at: word(row, "issued_at")?,
                issued_by: row.try_get("issued_by")?,
            })
        };
        let query = sqlx::query("SELECT * FROM crew_tokens ORDER BY rowid");
        query.fetch_all(&self.readers).await?.iter().map(read).collect()
    }

    pub async fn add_crew_token(&self, token: &CrewTokenRow) -> Result<()> {
        let query = sqlx::query("INSERT INTO crew_tokens VALUES ($1, $2, $3, $4, $5, $6)")
            .bind(&token.id)
            .bind(&token.hash)
            .bind(token.fleet.as_str())
            .bind(token.agent.as_str())
            .bind(token.issued_at.to_string())
            .bind(&token.issued_by);
        self.write(query, 0).await
    }

    pub async fn delete_crew_token(&self, id: &str) -> Result<()> {
        self.write(sqlx::query("DELETE FROM crew_tokens WHERE token = $1").bind(id), 0).await
    }
}
