-- A store as format 1 wrote it. This file never changes.
PRAGMA application_id = 1937340516;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE blobs (
            id INTEGER PRIMARY KEY,
            hash BLOB NOT NULL UNIQUE,
            data BLOB NOT NULL
        );
INSERT INTO "blobs" VALUES(1,X'26005A41C2CE94CF08059A6028842D7209E3B2E4C27CD36270A0833E7A450972',X'4F6C6420746F6E6521');
INSERT INTO "blobs" VALUES(2,X'2384D9BF4758BB2D215C702B2F85F7758893AF875FDE0A6F95F3E3C26275CDE9',X'4F6C642062656174');
INSERT INTO "blobs" VALUES(3,X'EBD8133E084CB4AAFB6201B7FD5A5446B496631E5600263DBA9BA5ECA13B34C4',X'4E657720746F6E6521');
CREATE TABLE instruments (name TEXT PRIMARY KEY, first_seen REAL NOT NULL);
INSERT INTO "instruments" VALUES('it',1893499200.0);
CREATE TABLE jobs (
            id INTEGER PRIMARY KEY,
            instrument TEXT NOT NULL,
            ended INTEGER NOT NULL,
            record TEXT NOT NULL
        );
INSERT INTO "jobs" VALUES(1,'it',1,'{"id":1,"type":"backup","instrument":"it","trigger":"request","state":"succeeded","progress":{"phase":"saving","item":"","done":2,"total":2,"bytes_done":0,"bytes_total":0,"waiting":""},"result":{"snapshot":1,"unchanged":false,"flagged":false,"item_count":2,"size":17,"missed":[]},"error":null,"warnings":[],"created":"2030-01-01T12:00:00Z","finished":"2030-01-01T12:00:00Z"}');
INSERT INTO "jobs" VALUES(2,'it',1,'{"id":2,"type":"restore","instrument":"it","trigger":"request","state":"succeeded","progress":{"phase":"verifying","item":"rhythm/2","done":2,"total":2,"bytes_done":17,"bytes_total":17,"waiting":""},"result":{"written":["tone/1","rhythm/2"],"erased":[],"in_doubt":[],"snapshot":1,"dry_run":false,"to_write":["tone/1","rhythm/2"],"to_erase":[],"names":{"tone/1":"Old tone","rhythm/2":"Old beat"},"unchanged":0,"skipped":[],"left":[],"saved":2,"unverified":[],"verified":true},"error":null,"warnings":[],"created":"2030-01-01T12:00:00Z","finished":"2030-01-01T12:00:00.080000Z"}');
CREATE TABLE members (
            snapshot INTEGER NOT NULL,
            version INTEGER NOT NULL,
            PRIMARY KEY (snapshot, version)
        ) WITHOUT ROWID;
INSERT INTO "members" VALUES(1,1);
INSERT INTO "members" VALUES(1,2);
INSERT INTO "members" VALUES(2,3);
CREATE TABLE records (
            instrument TEXT NOT NULL,
            model TEXT NOT NULL,
            item TEXT NOT NULL,
            version INTEGER NOT NULL,
            sequence INTEGER NOT NULL,
            PRIMARY KEY (instrument, model, item)
        );
CREATE TABLE restores (instrument TEXT PRIMARY KEY, record TEXT NOT NULL);
INSERT INTO "restores" VALUES('it','{"job":2,"request":{"snapshots":[1],"undo":false,"items":null,"exact":false,"to":null},"mode":"handshake","saved":[2],"changed":["tone/1","rhythm/2"],"finished":true}');
CREATE TABLE snapshots (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            instrument TEXT NOT NULL,
            model TEXT NOT NULL,
            origin TEXT NOT NULL,
            complete INTEGER NOT NULL,
            scope TEXT NOT NULL,
            missed TEXT NOT NULL,
            digest BLOB NOT NULL,
            item_count INTEGER NOT NULL,
            size INTEGER NOT NULL,
            created REAL NOT NULL,
            checked REAL NOT NULL,
            checks INTEGER NOT NULL DEFAULT 1,
            label TEXT NOT NULL DEFAULT '',
            pinned INTEGER NOT NULL DEFAULT 0,
            flagged INTEGER NOT NULL DEFAULT 0,
            held INTEGER NOT NULL DEFAULT 0
        );
INSERT INTO "snapshots" VALUES(1,'it','small-ctk','backup',1,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'42EE08D3C28501D11BCF58846C17B2FE4DC47F44BC559E9DE9A75279C77BF392',2,17,1893499200.0,1893499200.0,1,'first',0,0,0);
INSERT INTO "snapshots" VALUES(2,'it','small-ctk','before-restore',0,'["tone/1", "rhythm/2"]','[]',X'FD4A8D5B73D1162E6E9AB3A259D9333448D79452945F8C644932E22754256173',1,9,1893499200.0,1893499200.0,1,'',0,0,0);
CREATE TABLE versions (
            id INTEGER PRIMARY KEY,
            hash BLOB NOT NULL UNIQUE,
            item TEXT NOT NULL,
            name TEXT NOT NULL,
            form TEXT NOT NULL,
            data_type INTEGER,
            blob INTEGER NOT NULL
        );
INSERT INTO "versions" VALUES(1,X'1C02D1D6C3AD2BAC2ADE4CCC594B929714D892217D411BE8E6B0B8E1EF839304','tone/1','Old tone','{}',1,1);
INSERT INTO "versions" VALUES(2,X'41B9B9D08D7BF9D9C165AA0E731DE1B1816453AF41D4FF5718ECECCAED23F1A4','rhythm/2','Old beat','{}',1,2);
INSERT INTO "versions" VALUES(3,X'E437E7C53E7E134ED80BCAA582761112CA73EB8720BBBD83D3F891E50F4180AF','tone/1','New tone','{}',1,3);
CREATE INDEX snapshots_of_instrument ON snapshots (instrument, id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('snapshots',2);
COMMIT;
