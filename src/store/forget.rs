//! Deletes the oldest of the past: events, closed tasks with their assignments and parts, cleared alerts,
//! closures that have ended, tracks, and removed agents and fleets.

use anyhow::Result;
use sqlx::AssertSqlSafe;

use super::Store;
use crate::model::Time;

/// A point of a track costs about this much less to delete than an event.
const POINTS_FOR_AN_EVENT: u32 = 16;

impl Store {
    /// Forgets up to `limit` events and as many endings, alerts and closures from before `horizon`, in
    /// one transaction. Tells whether it found any. If not, it has only read.
    pub async fn forget(&self, horizon: Time, now: Time, limit: u32) -> Result<bool> {
        let [horizon, now] = [horizon, now].map(|time| time.unix() as i64);
        // The span of the oldest rows, up to the first that is too young. A row from the future is
        // passed over, or one wrong clock would keep all that came after it.
        let expired = |table: &str, column: &str| {
            let sql = format!(
                "SELECT min(seq), max(seq)
                 FROM (SELECT seq, max(time) OVER (ORDER BY seq) AS latest
                       FROM (SELECT seq, unixepoch({column}) AS time FROM {table}
                             WHERE time <= $2 ORDER BY seq LIMIT $3))
                 WHERE latest < $1"
            );
            let query = sqlx::query_as::<_, (Option<i64>, Option<i64>)>(AssertSqlSafe(sql));
            query.bind(horizon).bind(now).bind(limit).fetch_one(&self.readers)
        };
        let events = expired("events", "received_at").await?;
        let endings = expired("endings", "at").await?;
        let others = "WITH horizon(at) AS (SELECT strftime('%Y-%m-%dT%H:%M:%S', $1, 'unixepoch'))
                      SELECT EXISTS (SELECT 1 FROM alerts WHERE cleared_at < at)
                          OR EXISTS (SELECT 1 FROM closures WHERE opened_at < at)
                          OR EXISTS (SELECT 1 FROM tracks WHERE unix < $1) FROM horizon";
        let others: bool =
            sqlx::query_scalar(others).bind(horizon).fetch_one(&self.readers).await?;
        let found = others || events.0.or(endings.0).is_some();
        if found {
            let query = sqlx::query(include_str!("forget.sql")).bind(horizon);
            let query = query.bind(events.0).bind(events.1).bind(endings.0).bind(endings.1);
            self.write(query.bind(limit).bind(limit.saturating_mul(POINTS_FOR_AN_EVENT)), 0)
                .await?;
        }
        Ok(found)
    }
}
