"""The database's format, as migrations. A released step is never edited: add another.

Times are ISO 8601 text in UTC, and lists and objects are JSON text.
"""

from sqlite_utils import Database, Migrations

APPLICATION_ID = int.from_bytes(b"RMIN")
migrations = Migrations("miner")


@migrations()
def format_1(db: Database) -> None:
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.executescript("""
        CREATE TABLE histories (
            id INTEGER PRIMARY KEY,
            identity TEXT NOT NULL UNIQUE,
            cursor TEXT NOT NULL DEFAULT '{}',
            sweep INTEGER NOT NULL DEFAULT 0,
            first_tried_at TEXT,
            error TEXT NOT NULL DEFAULT '',
            observed_until TEXT,
            collected_at TEXT,
            notes TEXT NOT NULL DEFAULT '[]',
            closed_only INTEGER NOT NULL DEFAULT 0,
            truncated INTEGER NOT NULL DEFAULT 0
        );
        CREATE TABLE issues (
            history_id INTEGER NOT NULL REFERENCES histories,
            key TEXT NOT NULL,
            opened_at TEXT NOT NULL,
            title TEXT NOT NULL,
            url TEXT NOT NULL,
            updated_at TEXT,
            closed_at TEXT,
            is_closed INTEGER,
            is_pull_request INTEGER NOT NULL,
            type TEXT NOT NULL,
            labels TEXT NOT NULL,
            severity TEXT NOT NULL,
            resolution TEXT NOT NULL,
            components TEXT NOT NULL,
            versions TEXT NOT NULL,
            milestones TEXT NOT NULL,
            sweep INTEGER NOT NULL,
            PRIMARY KEY (history_id, key)
        );
        CREATE TABLE releases (
            history_id INTEGER NOT NULL REFERENCES histories,
            name TEXT NOT NULL,
            released_at TEXT NOT NULL,
            is_prerelease INTEGER NOT NULL
        );
        CREATE INDEX releases_by_history ON releases (history_id);

        CREATE TABLE goals (
            id INTEGER PRIMARY KEY,
            project TEXT NOT NULL,
            history_id INTEGER NOT NULL REFERENCES histories,
            target TEXT NOT NULL,
            scope TEXT NOT NULL,
            UNIQUE (project, history_id, target, scope)
        );
        CREATE TABLE nights (
            id INTEGER PRIMARY KEY,
            goal_id INTEGER NOT NULL REFERENCES goals,
            day TEXT NOT NULL,
            replayed INTEGER NOT NULL,
            as_of TEXT NOT NULL,
            state TEXT NOT NULL,
            probability REAL,
            bugs INTEGER NOT NULL,
            forecast TEXT,
            UNIQUE (goal_id, day)
        );
        CREATE TABLE analyses (
            id INTEGER PRIMARY KEY,
            project TEXT NOT NULL,
            history_id INTEGER NOT NULL REFERENCES histories,
            rules TEXT NOT NULL,
            goal_id INTEGER NOT NULL REFERENCES goals,
            analyzed_at TEXT NOT NULL,
            summary TEXT NOT NULL,
            data TEXT NOT NULL,
            UNIQUE (project, history_id, rules)
        );
        CREATE TABLE refits (
            project TEXT PRIMARY KEY NOT NULL,
            error TEXT NOT NULL
        );
        CREATE TABLE jobs (
            name TEXT PRIMARY KEY NOT NULL,
            finished_at TEXT NOT NULL
        );

        CREATE TABLE alerts (
            id INTEGER PRIMARY KEY,
            goal_id INTEGER NOT NULL REFERENCES goals,
            kind TEXT NOT NULL,
            raised_at TEXT NOT NULL,
            reason TEXT NOT NULL
        );
        CREATE INDEX alerts_by_goal ON alerts (goal_id);
        CREATE TABLE messages (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            alert_id INTEGER REFERENCES alerts,
            digest TEXT,
            channel TEXT NOT NULL,
            queued_at TEXT NOT NULL,
            body BLOB
        );
        CREATE INDEX messages_by_alert ON messages (alert_id, digest);
        CREATE TABLE deliveries (
            message_id INTEGER NOT NULL REFERENCES messages,
            recipient TEXT NOT NULL,
            tries INTEGER NOT NULL DEFAULT 0,
            error TEXT NOT NULL DEFAULT '',
            sent_at TEXT,
            PRIMARY KEY (message_id, recipient)
        );
        CREATE INDEX unsent_deliveries ON deliveries (message_id) WHERE sent_at IS NULL;
    """)


@migrations()
def format_2(db: Database) -> None:
    db.executescript("""
        ALTER TABLE issues ADD COLUMN uid TEXT NOT NULL DEFAULT '';
        CREATE INDEX issues_by_uid ON issues (history_id, uid, opened_at);
        ALTER TABLE histories ADD COLUMN archived INTEGER NOT NULL DEFAULT 0;
        ALTER TABLE releases ADD COLUMN is_planned INTEGER NOT NULL DEFAULT 0;
        CREATE TABLE rate_limits (
            quota TEXT PRIMARY KEY NOT NULL,
            began_at TEXT NOT NULL,
            ends_at TEXT NOT NULL,
            refusals INTEGER NOT NULL
        );
        CREATE TABLE refit_attempts (
            project TEXT PRIMARY KEY NOT NULL,
            since TEXT NOT NULL,
            tries INTEGER NOT NULL
        );
    """)
    # These histories lack issues, and are read afresh: Android's with a filter on status, and
    # Gitea's that were read as if sorted like GitHub's.
    db.execute("""
        UPDATE histories SET cursor = '{}', truncated = 1
        WHERE identity LIKE 'android:%status:%' OR identity LIKE 'android:%is:%'
        OR identity LIKE 'github:%/api/v1'
    """)
