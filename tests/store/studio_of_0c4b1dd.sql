-- Written by commit 0c4b1dd, with most jobs left out. Never edit it.
PRAGMA application_id = 1937340516;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE blobs (
            id INTEGER PRIMARY KEY,
            hash BLOB NOT NULL UNIQUE,
            data BLOB NOT NULL
        );
INSERT INTO "blobs" VALUES(1,X'DA5F6BE383B9F19257D562AC478DEB206B26BBC4C242C9CB36F66E44076A710B',X'57617665206F6E65');
INSERT INTO "blobs" VALUES(2,X'C3D480D86E7C8F0EFE8679DCB1A0C04CA359B105FB8E884F1F513B745DD2ADC6',X'546F6E65206F6E65');
INSERT INTO "blobs" VALUES(3,X'09C349A31BF4B77DA97573FE202562E6B2BB6BF1737E4E97A247C3944777E0B9',X'426561742031426561742031426561742031');
INSERT INTO "blobs" VALUES(4,X'CB1003024347ED4A6638061ED8C7385CFF80FFF0D5A5F7993F8560683418844D',X'426561742032426561742032426561742032');
INSERT INTO "blobs" VALUES(5,X'7B43F4E5995550F8804CA5B99FDBFD11F45088915BD18A240FD29CCEEB17AFBE',X'57607764216E6F64');
INSERT INTO "blobs" VALUES(6,X'DC377836EAAE295CDC2F3428529A83FCD78E1AD7555890F835DEA564F09D14D5',X'546E6F64216E6F64');
INSERT INTO "blobs" VALUES(7,X'F8A6E349460AE7FE4865647A82AF3CADDAE8738C9123E0720B9B043C0F913F9D',X'426460752130436561742031426560742031');
INSERT INTO "blobs" VALUES(8,X'35625A1910FE5D7B92BABDCDB304470611BF30E7EEFC10D4F97F708E7FE6094A',X'426460752133436561742032426560742032');
INSERT INTO "blobs" VALUES(9,X'F66F0A81DFCA2A062380892BA22EDED26A348E00AD66D5B7CC28F386ED1A790B',X'4578747261206F6E65');
INSERT INTO "blobs" VALUES(10,X'0EDAA9CD1093B9ABFBBDC4A2C83F0199B53917DE652ECF685E0C89E80611A22A',X'54686972642062656174');
INSERT INTO "blobs" VALUES(11,X'B334F6A1F20ACE400C804EB9B29AA253BCBE47878628DEF7A5E602999F079697',X'54696873652163656175');
INSERT INTO "blobs" VALUES(12,X'2ACCDD0AF0FC3ABF3B29AD9CDC76DBB2001BA8460EC01955D94ED6DB8F8468D7',X'0A240118');
INSERT INTO "blobs" VALUES(13,X'32EBB1ABCC1C601CEB9C4E3C4FABA0CAA5B85BB98C4F1E6612C40FAA528A91C9',X'28');
INSERT INTO "blobs" VALUES(14,X'DBC1B4C900FFE48D575B5DA5C638040125F65DB0FE3E24494B76EA986457D986',X'02');
CREATE TABLE instruments (name TEXT PRIMARY KEY, first_seen REAL NOT NULL);
INSERT INTO "instruments" VALUES('restored',1893499200.0);
INSERT INTO "instruments" VALUES('undone-pruned',1893499200.0);
INSERT INTO "instruments" VALUES('exact-cut',1893499200.0);
INSERT INTO "instruments" VALUES('two-tries-casio',1893499200.0);
INSERT INTO "instruments" VALUES('exact',1893499200.0);
INSERT INTO "instruments" VALUES('undo-cut-twice',1893499200.0);
INSERT INTO "instruments" VALUES('hidden-wipe',1893499200.0);
INSERT INTO "instruments" VALUES('never-backed-up',1893499200.0);
INSERT INTO "instruments" VALUES('moved-cut',1893499200.0);
INSERT INTO "instruments" VALUES('wiped-restored-casio',1893499200.0);
INSERT INTO "instruments" VALUES('chd',1893499200.0);
CREATE TABLE jobs (
            id INTEGER PRIMARY KEY,
            instrument TEXT NOT NULL,
            ended INTEGER NOT NULL,
            record TEXT NOT NULL
        );
INSERT INTO "jobs" VALUES(6,'moved-cut',1,'{"id":6,"type":"backup","instrument":"moved-cut","trigger":"request","state":"succeeded","progress":{"phase":"saving","item":"","done":4,"total":4,"bytes_done":0,"bytes_total":0,"waiting":""},"result":{"snapshot":6,"unchanged":false,"flagged":false,"item_count":4,"size":52,"missed":[]},"error":null,"warnings":[],"created":"2030-01-01T12:01:00.161000Z","finished":"2030-01-01T12:01:00.161000Z"}');
INSERT INTO "jobs" VALUES(7,'moved-cut',1,'{"id":7,"type":"restore","instrument":"moved-cut","trigger":"request","state":"failed","progress":{"phase":"","item":"","done":0,"total":0,"bytes_done":0,"bytes_total":0,"waiting":""},"result":null,"error":{"kind":"interrupted","message":"The daemon stopped. See `sysexd status`.","details":{}},"warnings":[],"created":"2030-01-01T12:01:00.161000Z","finished":null}');
CREATE TABLE members (
            snapshot INTEGER NOT NULL,
            version INTEGER NOT NULL,
            PRIMARY KEY (snapshot, version)
        ) WITHOUT ROWID;
INSERT INTO "members" VALUES(1,1);
INSERT INTO "members" VALUES(1,2);
INSERT INTO "members" VALUES(1,3);
INSERT INTO "members" VALUES(1,4);
INSERT INTO "members" VALUES(2,5);
INSERT INTO "members" VALUES(2,6);
INSERT INTO "members" VALUES(2,7);
INSERT INTO "members" VALUES(2,8);
INSERT INTO "members" VALUES(3,1);
INSERT INTO "members" VALUES(3,2);
INSERT INTO "members" VALUES(3,3);
INSERT INTO "members" VALUES(3,4);
INSERT INTO "members" VALUES(4,5);
INSERT INTO "members" VALUES(4,6);
INSERT INTO "members" VALUES(4,7);
INSERT INTO "members" VALUES(4,8);
INSERT INTO "members" VALUES(5,1);
INSERT INTO "members" VALUES(5,6);
INSERT INTO "members" VALUES(5,7);
INSERT INTO "members" VALUES(5,8);
INSERT INTO "members" VALUES(6,1);
INSERT INTO "members" VALUES(6,2);
INSERT INTO "members" VALUES(6,3);
INSERT INTO "members" VALUES(6,4);
INSERT INTO "members" VALUES(7,4);
INSERT INTO "members" VALUES(8,1);
INSERT INTO "members" VALUES(8,2);
INSERT INTO "members" VALUES(8,3);
INSERT INTO "members" VALUES(8,4);
INSERT INTO "members" VALUES(9,5);
INSERT INTO "members" VALUES(9,6);
INSERT INTO "members" VALUES(9,8);
INSERT INTO "members" VALUES(9,9);
INSERT INTO "members" VALUES(10,1);
INSERT INTO "members" VALUES(10,2);
INSERT INTO "members" VALUES(10,3);
INSERT INTO "members" VALUES(10,4);
INSERT INTO "members" VALUES(11,5);
INSERT INTO "members" VALUES(11,6);
INSERT INTO "members" VALUES(11,7);
INSERT INTO "members" VALUES(11,8);
INSERT INTO "members" VALUES(11,9);
INSERT INTO "members" VALUES(12,1);
INSERT INTO "members" VALUES(12,2);
INSERT INTO "members" VALUES(12,3);
INSERT INTO "members" VALUES(12,4);
INSERT INTO "members" VALUES(13,5);
INSERT INTO "members" VALUES(13,6);
INSERT INTO "members" VALUES(13,8);
INSERT INTO "members" VALUES(13,9);
INSERT INTO "members" VALUES(14,1);
INSERT INTO "members" VALUES(14,2);
INSERT INTO "members" VALUES(14,3);
INSERT INTO "members" VALUES(14,4);
INSERT INTO "members" VALUES(15,1);
INSERT INTO "members" VALUES(15,2);
INSERT INTO "members" VALUES(15,4);
INSERT INTO "members" VALUES(16,1);
INSERT INTO "members" VALUES(16,2);
INSERT INTO "members" VALUES(16,3);
INSERT INTO "members" VALUES(16,4);
INSERT INTO "members" VALUES(18,1);
INSERT INTO "members" VALUES(18,2);
INSERT INTO "members" VALUES(18,3);
INSERT INTO "members" VALUES(18,4);
INSERT INTO "members" VALUES(19,3);
INSERT INTO "members" VALUES(19,4);
INSERT INTO "members" VALUES(19,10);
INSERT INTO "members" VALUES(20,5);
INSERT INTO "members" VALUES(20,6);
INSERT INTO "members" VALUES(20,7);
INSERT INTO "members" VALUES(20,8);
INSERT INTO "members" VALUES(20,11);
INSERT INTO "members" VALUES(22,1);
INSERT INTO "members" VALUES(22,2);
INSERT INTO "members" VALUES(22,3);
INSERT INTO "members" VALUES(22,4);
INSERT INTO "members" VALUES(25,3);
INSERT INTO "members" VALUES(27,12);
CREATE TABLE records (
            instrument TEXT NOT NULL,
            model TEXT NOT NULL,
            item TEXT NOT NULL,
            version INTEGER NOT NULL,
            sequence INTEGER NOT NULL,
            PRIMARY KEY (instrument, model, item)
        );
INSERT INTO "records" VALUES('chd','p61-kbd','stored',12,1);
INSERT INTO "records" VALUES('chd','p61-kbd','key-shift',13,2);
INSERT INTO "records" VALUES('chd','p61-kbd','bend-range',14,3);
CREATE TABLE restores (instrument TEXT PRIMARY KEY, record TEXT NOT NULL);
INSERT INTO "restores" VALUES('restored','{"job":2,"request":{"snapshots":[1],"undo":false,"items":null,"exact":false,"to":null},"mode":"handshake","saved":[2],"changed":["wave-data/1","tone/1","rhythm/1-2"],"finished":true}');
INSERT INTO "restores" VALUES('two-tries-casio','{"job":5,"request":{"snapshots":[3],"undo":false,"items":null,"exact":false,"to":null},"mode":"handshake","saved":[4,5],"changed":["tone/1","rhythm/1-2"],"finished":false}');
INSERT INTO "restores" VALUES('moved-cut','{"job":7,"request":{"snapshots":[6],"undo":false,"items":["rhythm/2","rhythm/1"],"exact":false,"to":"rhythm/2"},"mode":"handshake","saved":[7],"changed":["rhythm/2-3"],"finished":false}');
INSERT INTO "restores" VALUES('exact','{"job":9,"request":{"snapshots":[8],"undo":false,"items":null,"exact":true,"to":null},"mode":"handshake","saved":[9],"changed":["wave-data/1","tone/1","rhythm/1-3"],"finished":true}');
INSERT INTO "restores" VALUES('exact-cut','{"job":11,"request":{"snapshots":[10],"undo":false,"items":null,"exact":true,"to":null},"mode":"handshake","saved":[11],"changed":["wave-data/1","tone/1","rhythm/1-3"],"finished":false}');
INSERT INTO "restores" VALUES('undo-cut-twice','{"job":15,"request":{"snapshots":[13],"undo":true,"items":["wave-data/1","tone/1","rhythm/1-3"],"exact":false,"to":null},"mode":"handshake","saved":[14,15],"changed":["wave-data/1","tone/1","rhythm/2-3"],"finished":false}');
INSERT INTO "restores" VALUES('undone-pruned','{"job":18,"request":{"snapshots":[17],"undo":true,"items":["wave-data/1","tone/1","rhythm/1-2"],"exact":false,"to":null},"mode":"handshake","saved":[18],"changed":["wave-data/1","tone/1","rhythm/1-2"],"finished":true}');
INSERT INTO "restores" VALUES('hidden-wipe','{"job":21,"request":{"snapshots":[19],"undo":false,"items":null,"exact":false,"to":null},"mode":"handshake","saved":[21],"changed":["rhythm/1-3"],"finished":true}');
INSERT INTO "restores" VALUES('wiped-restored-casio','{"job":24,"request":{"snapshots":[22],"undo":false,"items":null,"exact":false,"to":null},"mode":"handshake","saved":[24],"changed":["wave-data/1","tone/1","rhythm/1-2"],"finished":true}');
INSERT INTO "restores" VALUES('never-backed-up','{"job":26,"request":{"snapshots":[25],"undo":false,"items":null,"exact":false,"to":"rhythm/3"},"mode":"handshake","saved":[26],"changed":["rhythm/3"],"finished":true}');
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
INSERT INTO "snapshots" VALUES(1,'restored','small-ctk','backup',1,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'F0ACD35B5563A4DFB50705ED345DF18F7A2B29CCB0C5071A04A748347767088F',4,52,1893499200.0,1893499200.0,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(2,'restored','small-ctk','before-restore',0,'["wave-data/1", "tone/1", "rhythm/1-2"]','[]',X'24AA3FE17363943504E2CC4146C3AD5660B8BD6B79E6336A39FFBFCFEB524BCF',4,52,1893499200.0,1893499200.0,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(3,'two-tries-casio','small-ctk','backup',1,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'F0ACD35B5563A4DFB50705ED345DF18F7A2B29CCB0C5071A04A748347767088F',4,52,1893499200.16,1893499200.16,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(4,'two-tries-casio','small-ctk','before-restore',0,'["wave-data/1", "tone/1", "rhythm/1-2"]','[]',X'24AA3FE17363943504E2CC4146C3AD5660B8BD6B79E6336A39FFBFCFEB524BCF',4,52,1893499200.16,1893499200.16,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(5,'two-tries-casio','small-ctk','before-restore',0,'["wave-data/1", "tone/1", "rhythm/1-2"]','[]',X'BF7F00F4E722B46B27EBBCAC28820D72BB29C566B6781BDAF825D89A0E1411B4',4,52,1893499230.1605,1893499230.1605,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(6,'moved-cut','small-ctk','backup',1,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'F0ACD35B5563A4DFB50705ED345DF18F7A2B29CCB0C5071A04A748347767088F',4,52,1893499260.161,1893499260.161,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(7,'moved-cut','small-ctk','before-restore',0,'["rhythm/2-3"]','[]',X'C6CBD3499E8C4880B0CC17199FABE1064696D27FE0E64586728392E396ECE9D0',1,18,1893499260.161,1893499260.161,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(8,'exact','small-ctk','backup',1,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'F0ACD35B5563A4DFB50705ED345DF18F7A2B29CCB0C5071A04A748347767088F',4,52,1893499290.1615,1893499290.1615,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(9,'exact','small-ctk','before-restore',0,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'6E96F483EE5E78D73621D3A87CC5B8AD01D91B3911E8F617FA373E9F5D7E41A8',4,43,1893499290.1615,1893499290.1615,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(10,'exact-cut','small-ctk','backup',1,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'F0ACD35B5563A4DFB50705ED345DF18F7A2B29CCB0C5071A04A748347767088F',4,52,1893499290.3215,1893499290.3215,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(11,'exact-cut','small-ctk','before-restore',0,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'E760B3F3E788B159CFFD91AD5D764083D6DCD4012601C0EE692C1C15A34363E4',5,61,1893499290.3215,1893499290.3215,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(12,'undo-cut-twice','small-ctk','backup',1,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'F0ACD35B5563A4DFB50705ED345DF18F7A2B29CCB0C5071A04A748347767088F',4,52,1893499320.322,1893499320.322,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(13,'undo-cut-twice','small-ctk','before-restore',0,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'6E96F483EE5E78D73621D3A87CC5B8AD01D91B3911E8F617FA373E9F5D7E41A8',4,43,1893499320.322,1893499320.322,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(14,'undo-cut-twice','small-ctk','before-restore',0,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'F0ACD35B5563A4DFB50705ED345DF18F7A2B29CCB0C5071A04A748347767088F',4,52,1893499320.482,1893499320.482,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(15,'undo-cut-twice','small-ctk','before-restore',0,'["wave-data/1", "tone/1", "rhythm/2-3"]','[]',X'D6CBF7AF8BD3EC66DAF90230D840D127D6305E3192B99C6404BB8ABD374C5949',3,34,1893499350.4825,1893499350.4825,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(16,'undone-pruned','small-ctk','backup',1,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'F0ACD35B5563A4DFB50705ED345DF18F7A2B29CCB0C5071A04A748347767088F',4,52,1893499380.483,1893499380.483,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(18,'undone-pruned','small-ctk','before-restore',0,'["wave-data/1", "tone/1", "rhythm/1-2"]','[]',X'BB8217CBD68458FD4C25E333CDB96D1741EE3EB35915A1243EA1E90904B6D0D9',4,52,1893499380.643,1893499380.643,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(19,'hidden-wipe','small-ctk','backup',0,'["rhythm/1-3"]','[]',X'400D310A86CDBDC7B1FB892543F0F9B4C10D43AAB1EC78B5778E512EA983B6A5',3,46,1893499380.803,1893499380.803,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(20,'hidden-wipe','small-ctk','backup',1,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'B683ABAD554FAAB29C45CF5D0211CF8BD493BF6FEB2875C7D0F9F23B5E86BB2C',5,62,1893499380.803,1893499380.803,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(21,'hidden-wipe','small-ctk','before-restore',0,'["rhythm/1-3"]','[]',X'779C823D61C9FC13D0D491FEB6986F91A4F93F130A83EF2AE01FED2D03ED1626',0,0,1893499380.803,1893499380.803,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(22,'wiped-restored-casio','small-ctk','backup',1,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'F0ACD35B5563A4DFB50705ED345DF18F7A2B29CCB0C5071A04A748347767088F',4,52,1893499380.923,1893499380.923,1,'',0,0,1);
INSERT INTO "snapshots" VALUES(23,'wiped-restored-casio','small-ctk','backup',0,'["wave-data/1", "tone/1", "rhythm/1-3"]','[]',X'6062B18F0BCA30A0441CEB24B49D8552DCED88C2195B454219342A602CE6B6D9',0,0,1893499380.923,1893499380.923,1,'',0,1,0);
INSERT INTO "snapshots" VALUES(24,'wiped-restored-casio','small-ctk','before-restore',0,'["wave-data/1", "tone/1", "rhythm/1-2"]','[]',X'0CC3B05E4106CE7C76C7A57441F249F04EED8C4AC6AEB724BD97C1AFB2E3DC9B',0,0,1893499380.923,1893499380.923,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(25,'never-backed-up','small-ctk','backup',0,'["rhythm/1"]','[]',X'62C90B5ABABEBEF644E1FB4067B843D3D1771C962F435B31D9041DEDFE08D195',1,18,1893499381.083,1893499381.083,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(26,'never-backed-up','small-ctk','before-restore',0,'["rhythm/3"]','[]',X'09BAD00BF1ABA32060695649E0134B84238D1635FF071F5D3CA4D03EFB442E9A',0,0,1893499381.083,1893499381.083,1,'',0,0,0);
INSERT INTO "snapshots" VALUES(27,'chd','p61-kbd','backup',1,'["stored", "key-shift", "key-priority", "bend-range", "channel"]','[]',X'8E800A970DF0F7F48DDC2D7A95F9EC9E9365CA9AA7072EF7484148578240C482',1,4,1893499381.62716,1893499381.62716,1,'',0,0,0);
CREATE TABLE versions (
            id INTEGER PRIMARY KEY,
            hash BLOB NOT NULL UNIQUE,
            item TEXT NOT NULL,
            name TEXT NOT NULL,
            form TEXT NOT NULL,
            data_type INTEGER,
            blob INTEGER NOT NULL
        );
INSERT INTO "versions" VALUES(1,X'A7FB29260F90BF785FC17998E6C6CFE4869B17DDC124860CEA4DB55C6E2E8897','wave-data/1','Wave one','{}',1,1);
INSERT INTO "versions" VALUES(2,X'19E7BEE5A02F723B0FA21F8B5A079050102C32ADC145FB4CD43810C01AB9398D','tone/1','Tone one','{}',1,2);
INSERT INTO "versions" VALUES(3,X'ECF21B9A94CEF7A8A50025DB251EEECFF55943213DED20A69F19AB0D5C25B956','rhythm/1','Beat 1Be','{}',1,3);
INSERT INTO "versions" VALUES(4,X'E5A6E0262EF610A74EDDF68DA5694CFB617C345685B3C0C4F98078AA5DEA3E92','rhythm/2','Beat 2Be','{}',1,4);
INSERT INTO "versions" VALUES(5,X'F6E21D7138D4E660119D0775AF5933DBE0345C8607E4134EE42919C74546C0E5','wave-data/1','W`wd!nod','{}',1,5);
INSERT INTO "versions" VALUES(6,X'CB76EAC0DAF8AFA970595B5352FFA5BE96D43FB0DD1A03A2E8AE5EDB7A14E380','tone/1','Tnod!nod','{}',1,6);
INSERT INTO "versions" VALUES(7,X'F85DAC412EF6143350D8021B137967C9DF75C525FC6D0304B06D3D067E9C4D1F','rhythm/1','Bd`u!0Ce','{}',1,7);
INSERT INTO "versions" VALUES(8,X'3F91837B3444730F4150865916623176F05F4850294DCB6EA3539EE618F06314','rhythm/2','Bd`u!3Ce','{}',1,8);
INSERT INTO "versions" VALUES(9,X'92E96E11B46FDD630BCFBCC24B1FFEECA8629EBD3820383E6008695D97826E11','rhythm/3','Extra on','{}',1,9);
INSERT INTO "versions" VALUES(10,X'8F788210E2665D2B07D38D1A345EA2429A7EDB8155CF7B365AAC4C7EE1B370EB','rhythm/3','Third be','{}',1,10);
INSERT INTO "versions" VALUES(11,X'0AD2C4E5E19027B463472D0476360488C3D20F9295C8B5DF3D466588BAB2DE8C','rhythm/3','Tihse!ce','{}',1,11);
INSERT INTO "versions" VALUES(12,X'EEA4BF20A6841F277052CB062563693CF4BFA948164F01D19D14AF059E9F76B4','stored','','{}',NULL,12);
INSERT INTO "versions" VALUES(13,X'112D03A9824E5F558BFFCB5276968CF5DA45B0FEA148AFC380F5B858A2C9B414','key-shift','','{}',NULL,13);
INSERT INTO "versions" VALUES(14,X'0B49D4903315B34455E7C28443F7CBFB0FB3D1791DDAF5EB6870677263B422E3','bend-range','','{}',NULL,14);
CREATE INDEX snapshots_of_instrument ON snapshots (instrument, id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('snapshots',27);
COMMIT;
