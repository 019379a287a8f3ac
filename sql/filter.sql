-- Keeps the documents whose perplexity is at most a cut-off.
--
-- Needs:       a model, and docs(id, body).
-- Parameters:  :cutoff (1000). histogram.sql helps to choose it.
-- Makes:       clean(id, body). Documents without words score NULL, so they are left out.

CREATE TABLE clean AS
SELECT id, body FROM docs WHERE lm_ppl(body) <= coalesce(CAST(:cutoff AS REAL), 1000);
