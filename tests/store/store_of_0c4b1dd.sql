-- Written by commit 0c4b1dd. Never edit it.
PRAGMA application_id = 1937340516;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE blobs (
            id INTEGER PRIMARY KEY,
            hash BLOB NOT NULL UNIQUE,
            data BLOB NOT NULL
        );
INSERT INTO "blobs" VALUES(1,X'09FC96082D34C2DFC1295D92073B5EA1DC8EF8DA95F14DFDED011FFB96D3E54B',X'24');
INSERT INTO "blobs" VALUES(2,X'7854C7043AAB68EC94624CAC47EF5B6ADA008DF61B372BF44A3C8B97A36F6794',X'4C617374206F6E652C206F6464');
INSERT INTO "blobs" VALUES(3,X'61E1904ADF6A398CCE306FA35E22762CF4533C239CA0C77A448755CFCA51DC77',X'41433037210000000C00000000000000000000000C4D7920626561740000000000');
INSERT INTO "blobs" VALUES(4,X'D712E5F2F5481D0F134CCDBD3E126645EFAE8B0F3A8BA03B8523DB0A93864E1D',X'F07D01014F6E65F7F07D010254776FF7');
INSERT INTO "blobs" VALUES(5,X'7092B00D4FDF4D7F1212082271AB846FC046E34F7CEE83C189CB75C37E15B68F',X'01010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101010101');
INSERT INTO "blobs" VALUES(6,X'5CC7F71EB464DE4BB7AD9C0356A7FE564E4E9EA0DF09364C54F495D0DC2C12E6',X'010101010101010101010101010101010101010101010101010101010101');
CREATE TABLE instruments (name TEXT PRIMARY KEY, first_seen REAL NOT NULL);
INSERT INTO "instruments" VALUES('box',1893499200.0);
INSERT INTO "instruments" VALUES('rack',1893499200.0);
INSERT INTO "instruments" VALUES('older',1893499200.0);
INSERT INTO "instruments" VALUES('chd',1893499200.0);
INSERT INTO "instruments" VALUES('ctx',1893499200.0);
CREATE TABLE jobs (
            id INTEGER PRIMARY KEY,
            instrument TEXT NOT NULL,
            ended INTEGER NOT NULL,
            record TEXT NOT NULL
        );
INSERT INTO "jobs" VALUES(1,'older',1,'{"id":1,"type":"backup","instrument":"older","trigger":"request","state":"succeeded","progress":{"phase":"saving","item":"","done":1,"total":1,"bytes_done":0,"bytes_total":0,"waiting":""},"result":{"snapshot":1,"unchanged":false,"flagged":false,"item_count":1,"size":13,"missed":[]},"error":null,"warnings":[],"created":"2030-01-01T12:00:00.053200Z","finished":"2030-01-01T12:00:00.053200Z"}');
INSERT INTO "jobs" VALUES(2,'ctx',1,'{"id":2,"type":"backup","instrument":"ctx","trigger":"request","state":"succeeded","progress":{"phase":"saving","item":"","done":1,"total":1,"bytes_done":0,"bytes_total":0,"waiting":""},"result":{"snapshot":2,"unchanged":false,"flagged":false,"item_count":1,"size":33,"missed":[]},"error":null,"warnings":[],"created":"2030-01-01T12:00:00.053200Z","finished":"2030-01-01T12:00:00.053200Z"}');
INSERT INTO "jobs" VALUES(3,'box',1,'{"id":3,"type":"backup","instrument":"box","trigger":"request","state":"succeeded","progress":{"phase":"saving","item":"","done":1,"total":1,"bytes_done":0,"bytes_total":0,"waiting":""},"result":{"snapshot":3,"unchanged":false,"flagged":false,"item_count":1,"size":16,"missed":[]},"error":null,"warnings":[],"created":"2030-01-01T12:00:00.053200Z","finished":"2030-01-01T12:00:02.106000Z"}');
INSERT INTO "jobs" VALUES(4,'rack',1,'{"id":4,"type":"backup","instrument":"rack","trigger":"request","state":"succeeded","progress":{"phase":"saving","item":"","done":3,"total":3,"bytes_done":0,"bytes_total":0,"waiting":""},"result":{"snapshot":4,"unchanged":false,"flagged":false,"item_count":3,"size":956,"missed":[]},"error":null,"warnings":[],"created":"2030-01-01T12:00:02.106000Z","finished":"2030-01-01T12:00:02.522960Z"}');
INSERT INTO "jobs" VALUES(5,'chd',1,'{"id":5,"type":"backup","instrument":"chd","trigger":"request","state":"succeeded","progress":{"phase":"saving","item":"","done":1,"total":1,"bytes_done":0,"bytes_total":0,"waiting":""},"result":{"snapshot":5,"unchanged":false,"flagged":false,"item_count":1,"size":1,"missed":[]},"error":null,"warnings":["This is the record of what sysexd sent. The instrument cannot be read."],"created":"2030-01-01T12:00:02.522960Z","finished":"2030-01-01T12:00:02.522960Z"}');
INSERT INTO "jobs" VALUES(6,'older',1,'{"id":6,"type":"backup","instrument":"older","trigger":"request","state":"succeeded","progress":{"phase":"saving","item":"","done":0,"total":0,"bytes_done":0,"bytes_total":0,"waiting":""},"result":{"snapshot":6,"unchanged":false,"flagged":true,"item_count":0,"size":0,"missed":[]},"error":null,"warnings":["Most items vanished or changed at once, so snapshot 6 is flagged. Snapshot 1, from before, is kept until you release it."],"created":"2030-01-01T12:00:02.522960Z","finished":"2030-01-01T12:00:02.522960Z"}');
INSERT INTO "jobs" VALUES(7,'older',1,'{"id":7,"type":"restore","instrument":"older","trigger":"request","state":"succeeded","progress":{"phase":"verifying","item":"rhythm/10","done":1,"total":1,"bytes_done":13,"bytes_total":13,"waiting":""},"result":{"written":["rhythm/10"],"erased":[],"in_doubt":[],"snapshot":1,"dry_run":false,"to_write":["rhythm/10"],"to_erase":[],"names":{"rhythm/10":"Last one"},"unchanged":0,"skipped":[],"left":[],"saved":7,"unverified":[],"verified":true},"error":null,"warnings":[],"created":"2030-01-01T12:00:02.522960Z","finished":"2030-01-01T12:00:02.562960Z"}');
CREATE TABLE members (
            snapshot INTEGER NOT NULL,
            version INTEGER NOT NULL,
            PRIMARY KEY (snapshot, version)
        ) WITHOUT ROWID;
INSERT INTO "members" VALUES(1,2);
INSERT INTO "members" VALUES(2,3);
INSERT INTO "members" VALUES(3,4);
INSERT INTO "members" VALUES(4,5);
INSERT INTO "members" VALUES(4,6);
INSERT INTO "members" VALUES(4,7);
INSERT INTO "members" VALUES(5,1);
CREATE TABLE records (
            instrument TEXT NOT NULL,
            model TEXT NOT NULL,
            item TEXT NOT NULL,
            version INTEGER NOT NULL,
            sequence INTEGER NOT NULL,
            PRIMARY KEY (instrument, model, item)
        );
INSERT INTO "records" VALUES('chd','p61-kbd','key-shift',1,1);
CREATE TABLE restores (instrument TEXT PRIMARY KEY, record TEXT NOT NULL);
INSERT INTO "restores" VALUES('older','{"job":7,"request":{"snapshots":[1],"undo":false,"items":null,"exact":false,"to":null},"mode":"handshake","saved":[7],"changed":["rhythm/10"],"finished":true}');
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
INSERT INTO "snapshots" VALUES(1,'older','ctk-4000','backup',1,'["wave-data/1-29", "wave-parameter/1-29", "instrument/1-384", "drum/1-3", "tone/1-8", "scale/1-4", "song/1-10", "sequence/1-5", "lesson/1", "rhythm/1-10", "registration/1-8"]','[]',X'70FF579A919D2098C87C4244198C2FDDCB9E99B7901C699A1B3B0A93D7D072F2',1,13,1893499200.0532,1893499200.0532,1,'',0,0,1);
INSERT INTO "snapshots" VALUES(2,'ctx','small-ctx','backup',1,'["tone/1", "rhythm/1-2"]','[]',X'366973B531EBA89C7FD3907DEDF06E43083CE23C6E573041567ABADA217DD50B',1,33,1893499200.0532,1893499200.0532,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(3,'box','generic','backup',1,'["dump"]','[]',X'FFEC21CFE9BC3791D86B4634CD0F92289709421C8A0DB6F221EFE71FBF44CC37',1,16,1893499202.106,1893499202.106,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(4,'rack','small-roland','backup',1,'["patch/1-2", "system"]','[]',X'FBFAE71B244D62FE596CA467B4166D2A52594035CC1014732FC72DF7F99B417E',3,956,1893499202.52296,1893499202.52296,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(5,'chd','p61-kbd','backup',1,'["stored", "key-shift", "key-priority", "bend-range", "channel"]','[]',X'A66A436662835E1C481968CAC4F21ECE452EA85477B176051AED311AF7CF3338',1,1,1893499202.52296,1893499202.52296,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(6,'older','ctk-4000','backup',0,'["wave-data/1-29", "wave-parameter/1-29", "instrument/1-384", "drum/1-3", "tone/1-8", "scale/1-4", "song/1-10", "sequence/1-5", "lesson/1", "rhythm/1-10", "registration/1-8"]','[]',X'72FF0D1A6075BBF09567E008DFE04EA910A2C353257D929B9F4560DDC2563DCC',0,0,1893499202.52296,1893499202.52296,1,'',0,1,0);
INSERT INTO "snapshots" VALUES(7,'older','ctk-4000','before-restore',0,'["rhythm/10"]','[]',X'E8BFA03DABC14118594773CE407502A53E340BDB988523EF519D7FF581ABC3E2',0,0,1893499202.52296,1893499202.52296,1,'',0,0,0);
CREATE TABLE versions (
            id INTEGER PRIMARY KEY,
            hash BLOB NOT NULL UNIQUE,
            item TEXT NOT NULL,
            name TEXT NOT NULL,
            form TEXT NOT NULL,
            data_type INTEGER,
            blob INTEGER NOT NULL
        );
INSERT INTO "versions" VALUES(1,X'CAECEF510A13AA4114CD367CDD1B06F2FB3FCF3F7979CFC088E0BDC875B39FAE','key-shift','','{}',NULL,1);
INSERT INTO "versions" VALUES(2,X'C83608BCCDBEF7F0277A9A6AEE95317C42B0245566679E32D3EC4143A420F6A1','rhythm/10','Last one','{}',1,2);
INSERT INTO "versions" VALUES(3,X'C93B448C22CCA75185861C27F7D94A8EC13BB53C28294943FFB70957AE69D006','rhythm/1','','{}',NULL,3);
INSERT INTO "versions" VALUES(4,X'A36684A9AB4CBB39F9D7E71F8F46AC0DE86697E337C2B31F19C5A7303E54BB62','dump','','{}',NULL,4);
INSERT INTO "versions" VALUES(5,X'F1DC1F699C639EE5B3EF07E244A5812C1ADCAEB308DF3D6259AEF9A662793582','patch/1','','{}',NULL,5);
INSERT INTO "versions" VALUES(6,X'B34741C9F68D5737EC3A0EEC9C6FEE15FBD236814B39ED2941A8FE8FB035A3F9','patch/2','','{}',NULL,5);
INSERT INTO "versions" VALUES(7,X'8E21D8E2BB304C9B410B092206F76DADCA2419B588570852807AE83C0D05E94E','system','','{}',NULL,6);
CREATE INDEX snapshots_of_instrument ON snapshots (instrument, id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('snapshots',7);
COMMIT;
