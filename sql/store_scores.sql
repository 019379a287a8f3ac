-- Scores every document once, on all cores, and keeps the perplexity in its row.
--
-- Needs:       a model, and docs(body), an ordinary table without a column named ppl.
-- Makes:       docs.ppl, which is NULL for a document without words. To score again, with another
--              model or after a change of text, run the UPDATE alone.

ALTER TABLE docs ADD COLUMN ppl REAL;

-- The + makes SQLite read the scan once from end to end, instead of asking it for row after row.
UPDATE docs SET ppl = scan.ppl
FROM lm_scan('docs', 'body') AS scan
WHERE docs.rowid = +scan.source_rowid;
