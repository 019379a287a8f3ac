-- Ranks documents by how much better a model of your domain predicts them than a model of the
-- documents themselves does: the cross-entropy difference of Moore and Lewis (2010).
--
-- The general model is trained on a sample with about as many rows as the domain has, so that
-- neither model wins by size. There are two such samples, so that no document is scored by a model
-- that has seen it.
--
-- Needs:  domain(body), docs(id, body), and SQLite's mathematical functions.
-- Makes:  in_domain(id, difference), best first, in bits a token. Below 0 is nearer to the domain.

CREATE TEMP TABLE pool_samples AS
WITH stride(rows) AS (
  SELECT max(2, (SELECT count(body) FROM docs) / max(1, (SELECT count(body) FROM domain)))
)
SELECT id, body, sample
FROM (SELECT id, body, row_number() OVER (ORDER BY id) % rows AS sample
      FROM docs, stride WHERE body NOTNULL)
WHERE sample < 2;

CREATE TEMP VIEW pool_sample_0 AS SELECT id, body FROM pool_samples WHERE sample = 0;
CREATE TEMP VIEW pool_sample_1 AS SELECT id, body FROM pool_samples WHERE sample = 1;

CREATE VIRTUAL TABLE temp.domain_model USING lm(
  content=domain, column=body, order=3, tokenize=words, normalize=nfkc_lower
);
CREATE VIRTUAL TABLE temp.pool_model_0 USING lm(
  content=pool_sample_0, column=body, order=3, tokenize=words, normalize=nfkc_lower
);
CREATE VIRTUAL TABLE temp.pool_model_1 USING lm(
  content=pool_sample_1, column=body, order=3, tokenize=words, normalize=nfkc_lower
);

CREATE TABLE in_domain AS
WITH scored AS MATERIALIZED (
  SELECT id, log2(lm_ppl(body, 'domain_model') /
                  iif(id IN (SELECT id FROM pool_sample_0),
                      lm_ppl(body, 'pool_model_1'), lm_ppl(body, 'pool_model_0'))) AS difference
  FROM docs
)
SELECT id, difference FROM scored WHERE difference NOTNULL ORDER BY difference, id;

DROP TABLE temp.domain_model;
DROP TABLE temp.pool_model_0;
DROP TABLE temp.pool_model_1;
DROP VIEW temp.pool_sample_0;
DROP VIEW temp.pool_sample_1;
DROP TABLE temp.pool_samples;
