-- A workspace of made-up figures, as format 4 stores it. Never edit it.
PRAGMA application_id = 1145326926;
PRAGMA user_version = 4;
BEGIN TRANSACTION;
CREATE TABLE answers (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            series TEXT NOT NULL,
            answer TEXT NOT NULL,  -- JSON: the fields of core.data.answers.Answer
            note TEXT NOT NULL,
            at TEXT NOT NULL,
            who TEXT NOT NULL,
            undone TEXT NOT NULL  -- when it was taken back
        );
INSERT INTO "answers" VALUES(1,'Split','{"action": "adjust", "date": "2024-01-04", "figure": 2.0, "price": 50.0, "move": 0.49019607843137253, "until": ""}','By notice','2026-12-20T00:22:43+00:00','','');
CREATE TABLE bin (  -- each entry's rows stay in their tables, under the name " ID"
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            what TEXT NOT NULL,  -- series or portfolio
            name TEXT NOT NULL,
            why TEXT NOT NULL,  -- deleted or replaced
            at TEXT NOT NULL,
            who TEXT NOT NULL
        );
INSERT INTO "bin" VALUES(1,'portfolio','Gone','deleted','2026-12-20T00:22:43+00:00','');
CREATE TABLE closing_times (series TEXT PRIMARY KEY, utc_hour REAL NOT NULL);
INSERT INTO "closing_times" VALUES('Stock',16.5);
CREATE TABLE crossings (  -- the fields of app.workspace.Crossing
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            portfolio INTEGER NOT NULL,
            name TEXT NOT NULL,
            measure TEXT NOT NULL,
            level TEXT NOT NULL,
            previous TEXT NOT NULL,
            as_of TEXT NOT NULL,
            value REAL,
            threshold REAL,
            detail TEXT NOT NULL,
            found TEXT NOT NULL,
            acknowledged TEXT NOT NULL,
            note TEXT NOT NULL,
            posted TEXT NOT NULL,
            claimed REAL NOT NULL DEFAULT 0  -- when a process set out to post it, as a Unix time
        , cause TEXT NOT NULL DEFAULT '', who TEXT NOT NULL DEFAULT '', sent_to TEXT NOT NULL DEFAULT '', failure TEXT NOT NULL DEFAULT '', is_news INTEGER NOT NULL DEFAULT 1, is_unconfirmed INTEGER NOT NULL DEFAULT 0);
INSERT INTO "crossings" VALUES(1,1,'Weights','drawdown','breach','ok','2024-01-04',0.095,0.09,'','2026-12-19T01:58:55+00:00','2026-12-19T01:58:55+00:00','Seen','',0.0,'','','','',1,0);
CREATE TABLE edits (  -- the fields of app.workspace.records.Edit
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            portfolio INTEGER NOT NULL,
            what TEXT NOT NULL,
            at TEXT NOT NULL,
            who TEXT NOT NULL,
            before TEXT NOT NULL  -- JSON: its definition until then
        );
CREATE TABLE flags (name TEXT PRIMARY KEY);
INSERT INTO "flags" VALUES('demo offered');
CREATE TABLE limits (
            portfolio INTEGER PRIMARY KEY,
            definition TEXT NOT NULL  -- JSON: the fields of core.portfolio.limits.Limits
        );
INSERT INTO "limits" VALUES(1,'{"levels": {"drawdown": {"breach": 0.09, "warning": 0.05}}, "model": "garch_evt", "tail": 0.01, "stale_days": null}');
CREATE TABLE links (
            series TEXT PRIMARY KEY,
            path TEXT NOT NULL,
            heading TEXT NOT NULL,  -- the series' name in the file
            currency TEXT NOT NULL,  -- as the user stated it
            options TEXT NOT NULL  -- JSON: the fields of core.data.reader.Options
        );
INSERT INTO "links" VALUES('Pension','/prices/pension.csv','Value','EUR','{"content": "account", "dates": "day-first", "decimal": null, "duplicates": null, "non_positive": null, "layout": null, "separator": null, "encoding": null, "sheet": null, "date_column": null, "header_line": null}');
CREATE TABLE originals (series TEXT PRIMARY KEY, zone TEXT NOT NULL, columns TEXT NOT NULL, stamps BLOB NOT NULL, figures BLOB NOT NULL);
INSERT INTO "originals" VALUES('Split','','close',X'0080F82DEB0D060000E0CF4BFF0D06000040A769130E060000A07E87270E0600',X'0000000000005940000000000080594000000000000049400000000000804940');
CREATE TABLE portfolios (
            id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never reused, so an old link cannot mislead
            name TEXT NOT NULL UNIQUE,
            demo INTEGER NOT NULL,
            definition TEXT NOT NULL  -- JSON: the fields of core.portfolio.definition.Portfolio
        , link TEXT NOT NULL DEFAULT '', failure TEXT NOT NULL DEFAULT '');
INSERT INTO "portfolios" VALUES(1,'Weights',0,'{"name": "Weights", "method": "weights", "holdings": {"Stock": 0.5}, "account": "", "rebalance": "never", "cash": 0.0, "currency": "EUR", "benchmark": "Stock", "cash_rate": "Bills", "start": "2024-01-02"}','','');
INSERT INTO "portfolios" VALUES(2,'Units',0,'{"name": "Units", "method": "units", "holdings": {"Stock": 10}, "account": "", "rebalance": "monthly", "cash": 500, "currency": "", "benchmark": "", "cash_rate": 0.0, "start": "", "stated": "2024-01-04"}','','');
INSERT INTO "portfolios" VALUES(3,'Account',0,'{"name": "Account", "method": "account", "holdings": {}, "account": "Pension", "rebalance": "monthly", "cash": 0.0, "currency": "", "benchmark": "", "cash_rate": 0.02, "start": ""}','','');
INSERT INTO "portfolios" VALUES(4,' 1',0,'{"name": "Gone", "method": "weights", "holdings": {"Split": 1}, "account": "", "rebalance": "monthly", "cash": 0.0, "currency": "", "benchmark": "", "cash_rate": 0.0, "start": "", "stated": "", "record": "", "former": [], "currencies": [], "details": {}, "flows_at_start": false, "members": []}','','');
INSERT INTO "portfolios" VALUES(5,'Traded',0,'{"name": "Traded", "method": "transactions", "holdings": {"Split": 10.0}, "account": "", "rebalance": "monthly", "cash": 0.0, "currency": "", "benchmark": "", "cash_rate": 0.0, "start": "", "stated": "2024-01-05", "record": "9a0f93d02099c9b70e90802f6c0e400fbe47108b8343d6c65b29cf58784b7df9", "former": [], "currencies": [], "details": {}, "flows_at_start": false, "members": []}','','');
INSERT INTO "portfolios" VALUES(6,'Dated',0,'{"name": "Dated", "method": "weights", "holdings": {"Split": 0.5}, "account": "", "rebalance": "never", "cash": 0.0, "currency": "", "benchmark": "", "cash_rate": 0.0, "start": "", "stated": "", "record": "9529b059febaf19d2fd1f43b1d8c3ab5559a5cd787eb9ceeddee8a9ecc3da441", "former": [], "currencies": [], "details": {}, "flows_at_start": false, "members": []}','','');
CREATE TABLE records (digest TEXT PRIMARY KEY, content BLOB NOT NULL);
INSERT INTO "records" VALUES('9a0f93d02099c9b70e90802f6c0e400fbe47108b8343d6c65b29cf58784b7df9',X'789C4D8FCB0AC32010457F455C6B9948B3E94764D365E9C2180B42A2E26321A1FF5EC788743330E75C2E3327DD64D2F4415E5480B873983808CAC8FFF6AE6B2AFE4A6DDABB681246D65C9A8BE558DDDE2CE2A7DFAB4791AD491139DC8091A94EA43E18D5BA16B93032772A0F976D423C01B43C9FA1BB8FD6A3A5A3209371A3A40E842A87A0AD2AE394768575FDC18B7C7FBE683E61');
INSERT INTO "records" VALUES('9529b059febaf19d2fd1f43b1d8c3ab5559a5cd787eb9ceeddee8a9ecc3da441',X'789C458DCB0A83400C457F65C85A254EEBC6DFE8525C8C3554611EA26945C47FAF3194EEEECD39DCECD03B26A84D0316ED3DC732470B99F9B71BB4670DC443EA2F6FA5F135F022D22F8A3153E7BC8B4F1D8BF4A159140D222C7C7ED209017ADB4297FC757B4C7E64011A84BA90DE9185960566068BAA3DBED680318F');
CREATE TABLE revisions (  -- the fields of app.workspace.review.Revision, and its rows
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            series TEXT NOT NULL,
            kind TEXT NOT NULL,
            state TEXT NOT NULL,
            first TEXT NOT NULL,
            last TEXT NOT NULL,
            note TEXT NOT NULL,
            at TEXT NOT NULL,
            who TEXT NOT NULL,
            zone TEXT NOT NULL, columns TEXT NOT NULL, stamps BLOB NOT NULL, figures BLOB NOT NULL  -- each column twice: before, and after
        );
INSERT INTO "revisions" VALUES(1,'Split','correction','taken','2024-01-03','2024-01-03','Its source restates 1 of 4 stored values.','2026-12-20T00:22:43+00:00','','','close,close',X'00E0CF4BFF0D0600',X'00000000004059400000000000805940');
CREATE TABLE series (
            name TEXT PRIMARY KEY,
            kind TEXT NOT NULL,
            currency TEXT NOT NULL,
            origin TEXT NOT NULL,
            source TEXT NOT NULL,
            interval TEXT NOT NULL,
            first TEXT NOT NULL,
            last TEXT NOT NULL,
            observations INTEGER NOT NULL,
            updated TEXT NOT NULL,
            digest TEXT NOT NULL,  -- SHA-256 of the four fields below
            zone TEXT NOT NULL,  -- blank for bare dates
            columns TEXT NOT NULL,  -- names, split by commas
            stamps BLOB NOT NULL,  -- microseconds since 1970 (UTC if zoned), little-endian int64
            figures BLOB NOT NULL  -- row by row, little-endian float64
        , exchange TEXT NOT NULL DEFAULT '', events TEXT NOT NULL DEFAULT '', events_digest TEXT NOT NULL DEFAULT '', missing TEXT NOT NULL DEFAULT '', cut TEXT NOT NULL DEFAULT '', confirmed TEXT NOT NULL DEFAULT '', since TEXT NOT NULL DEFAULT '', failure TEXT NOT NULL DEFAULT '', who TEXT NOT NULL DEFAULT '');
INSERT INTO "series" VALUES('Stock','price','USD','yahoo','STOCK','1d','2024-01-02','2024-01-04',3,'2026-12-18T21:00:21+00:00','60f14fd9e0749ea20f243b34a8dd0fe6247c78f3c94c6ca73a98fce2dd2c838f','','close',X'0080F82DEB0D060000E0CF4BFF0D06000040A769130E0600',X'000000000000594000000000000059400000000000805640','','','','','','','2024-01-04','','');
INSERT INTO "series" VALUES('USDEUR','fx','','file','fx.csv','','2024-01-02','2024-01-04',3,'2026-12-18T21:00:21+00:00','0a8090993d54257fc2882935a503a879d1edcc34ccb4d4c59b2861bdf59560c6','','close',X'0080F82DEB0D060000E0CF4BFF0D06000040A769130E0600',X'000000000000F03F000000000000F03FCDCCCCCCCCCCEC3F','','','','','','','2024-01-04','','');
INSERT INTO "series" VALUES('Bills','rate','','file','bills.csv','','2024-01-02','2024-01-04',3,'2026-12-18T21:00:21+00:00','e5a236d05e8faf63eba3dbecd47ab1950317a80f88dd7e4c81346ab21637a395','','close',X'0080F82DEB0D060000E0CF4BFF0D06000040A769130E0600',X'000000000000000000000000000000009A9999999999A93F','','','','','','','2024-01-04','','');
INSERT INTO "series" VALUES('Pension','account','EUR','file','pension.csv','','2024-01-02','2024-01-04',3,'2026-12-18T21:00:21+00:00','78d11645ed0894c38250e48a9f21068781f78c1d336e69afded716f26ec31658','','close,flow',X'0080F82DEB0D060000E0CF4BFF0D06000040A769130E0600',X'0000000000006940000000000000F87F0000000000C06240000000000000F87F0000000000406F400000000000005940','','','','','','','2024-01-04','','');
INSERT INTO "series" VALUES('Bars','price','','file','bars.csv','','2024-01-02 09:30','2024-01-02 09:31',2,'2026-12-18T21:00:21+00:00','cc639b39a6b2f09044c5f5a7e545452455067cfb0be3f0cdd6880e10a60ae56d','America/New_York','open,high,low,close',X'004A5555F70D060000D1E858F70D0600',X'000000000000F03F0000000000000040000000000000F03F00000000000000400000000000000040000000000000084000000000000000400000000000000840','','','','','','','2024-01-02 09:31','','');
INSERT INTO "series" VALUES('Split','price','','file','','','2024-01-02','2024-01-05',4,'2026-12-20T00:22:43+00:00','e53a6cbd940df66a0a52debeacc9981e3778bab998e8c880acbe47696b09360b','','close',X'0080F82DEB0D060000E0CF4BFF0D06000040A769130E060000A07E87270E0600',X'0000000000004940000000000080494000000000000049400000000000804940','XNYS','[["2024-01-03", "dividend", 0.25], ["2024-01-04", "split", 2.0]]','329852d6ce9a6fb4','','','','2024-01-05','','');
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "settings" VALUES('refresh minutes','60');
CREATE TABLE watched (
            portfolio INTEGER NOT NULL,
            measure TEXT NOT NULL,
            seen TEXT NOT NULL,  -- the last date checked; blank after a change of limit
            level TEXT NOT NULL, judgement TEXT NOT NULL DEFAULT '', basis TEXT NOT NULL DEFAULT '', cause TEXT NOT NULL DEFAULT '', who TEXT NOT NULL DEFAULT '',
            PRIMARY KEY (portfolio, measure)
        );
INSERT INTO "watched" VALUES(1,'drawdown','2024-01-04','breach','','','','');
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('portfolios',6);
INSERT INTO "sqlite_sequence" VALUES('crossings',1);
INSERT INTO "sqlite_sequence" VALUES('revisions',1);
INSERT INTO "sqlite_sequence" VALUES('bin',1);
INSERT INTO "sqlite_sequence" VALUES('answers',1);
COMMIT;
