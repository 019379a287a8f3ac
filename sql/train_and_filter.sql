-- Trains a model on text that you trust, and keeps the documents that it finds as fluent.
--
-- A model scores its own training text far too well. So every tenth trusted row is held out, and
-- the cut-off is the perplexity that most of those rows pass.
--
-- Needs:       trusted(body) and docs(id, body).
-- Parameters:  :keep (0.9), the share of the held-out rows that must pass.
-- Makes:       the model `fluent`, cutoff(ppl) and clean(id, body).

-- Starting at the second leaves a row on either side, however few there are.
CREATE TEMP VIEW trusted_split AS
SELECT body, row_number() OVER () % 10 = 2 AS held_out FROM trusted WHERE body IS NOT NULL;

CREATE TEMP VIEW trusted_training AS SELECT body FROM trusted_split WHERE NOT held_out;

CREATE VIRTUAL TABLE fluent USING lm(
  content=trusted_training, column=body, order=5, tokenize=words, normalize=nfkc_lower
);

CREATE TABLE cutoff AS
WITH scored AS MATERIALIZED (SELECT lm_ppl(body, 'fluent') AS ppl FROM trusted_split WHERE held_out),
     ranked AS (SELECT ppl, cume_dist() OVER (ORDER BY ppl) AS share FROM scored WHERE ppl NOTNULL)
SELECT min(ppl) AS ppl FROM ranked WHERE share >= coalesce(CAST(:keep AS REAL), 0.9);

CREATE TABLE clean AS
SELECT id, body FROM docs WHERE lm_ppl(body, 'fluent') <= (SELECT ppl FROM cutoff);

DROP VIEW temp.trusted_training;
DROP VIEW temp.trusted_split;
