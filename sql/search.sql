-- Finds the documents that best match a query, and shows them.
--
-- The index is a snapshot. After docs has changed, refresh it:
--   INSERT INTO docs_index(docs_index) VALUES ('rebuild');
--
-- Needs:       docs(id INTEGER PRIMARY KEY, body).
-- Parameters:  :query, and :k (10), the most documents to show.
-- Makes:       the index `docs_index`, on the first run.

CREATE VIRTUAL TABLE IF NOT EXISTS docs_index USING lm_index(content=docs, column=body);

SELECT docs.id, hit.score, docs.body
FROM docs_index(:query, coalesce(:k, 10)) AS hit JOIN docs ON docs.id = hit.rowid
ORDER BY hit.score DESC, hit.rowid;
