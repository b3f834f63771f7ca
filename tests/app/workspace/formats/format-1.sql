-- A workspace of made-up figures, as format 1 stores it. Never edit it.
PRAGMA application_id = 1145326926;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE flags (name TEXT PRIMARY KEY);
INSERT INTO "flags" VALUES('demo offered');
CREATE TABLE portfolios (
            id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never reused, so an old link cannot mislead
            name TEXT NOT NULL UNIQUE,
            demo INTEGER NOT NULL,
            definition TEXT NOT NULL  -- JSON: the fields of core.portfolio.definition.Portfolio
        );
INSERT INTO "portfolios" VALUES(1,'Weights',0,'{"name": "Weights", "method": "weights", "holdings": {"Stock": 0.5}, "account": "", "rebalance": "never", "cash": 0.0, "currency": "EUR", "benchmark": "Stock", "cash_rate": "Bills", "start": "2024-01-02"}');
INSERT INTO "portfolios" VALUES(2,'Units',0,'{"name": "Units", "method": "units", "holdings": {"Stock": 10}, "account": "", "rebalance": "monthly", "cash": 500, "currency": "", "benchmark": "", "cash_rate": 0.0, "start": ""}');
INSERT INTO "portfolios" VALUES(3,'Account',0,'{"name": "Account", "method": "account", "holdings": {}, "account": "Pension", "rebalance": "monthly", "cash": 0.0, "currency": "", "benchmark": "", "cash_rate": 0.02, "start": ""}');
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
        );
INSERT INTO "series" VALUES('Stock','price','USD','yahoo','STOCK','1d','2024-01-02','2024-01-04',3,'2026-12-18T21:00:21+00:00','60f14fd9e0749ea20f243b34a8dd0fe6247c78f3c94c6ca73a98fce2dd2c838f','','close',X'0080F82DEB0D060000E0CF4BFF0D06000040A769130E0600',X'000000000000594000000000000059400000000000805640');
INSERT INTO "series" VALUES('USDEUR','fx','','file','fx.csv','','2024-01-02','2024-01-04',3,'2026-12-18T21:00:21+00:00','0a8090993d54257fc2882935a503a879d1edcc34ccb4d4c59b2861bdf59560c6','','close',X'0080F82DEB0D060000E0CF4BFF0D06000040A769130E0600',X'000000000000F03F000000000000F03FCDCCCCCCCCCCEC3F');
INSERT INTO "series" VALUES('Bills','rate','','file','bills.csv','','2024-01-02','2024-01-04',3,'2026-12-18T21:00:21+00:00','e5a236d05e8faf63eba3dbecd47ab1950317a80f88dd7e4c81346ab21637a395','','close',X'0080F82DEB0D060000E0CF4BFF0D06000040A769130E0600',X'000000000000000000000000000000009A9999999999A93F');
INSERT INTO "series" VALUES('Pension','account','EUR','file','pension.csv','','2024-01-02','2024-01-04',3,'2026-12-18T21:00:21+00:00','78d11645ed0894c38250e48a9f21068781f78c1d336e69afded716f26ec31658','','close,flow',X'0080F82DEB0D060000E0CF4BFF0D06000040A769130E0600',X'0000000000006940000000000000F87F0000000000C06240000000000000F87F0000000000406F400000000000005940');
INSERT INTO "series" VALUES('Bars','price','','file','bars.csv','','2024-01-02 09:30','2024-01-02 09:31',2,'2026-12-18T21:00:21+00:00','cc639b39a6b2f09044c5f5a7e545452455067cfb0be3f0cdd6880e10a60ae56d','America/New_York','open,high,low,close',X'004A5555F70D060000D1E858F70D0600',X'000000000000F03F0000000000000040000000000000F03F00000000000000400000000000000040000000000000084000000000000000400000000000000840');
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('portfolios',3);
COMMIT;
