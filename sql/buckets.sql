-- Sorts the documents into head, middle and tail by the percentile of their perplexity. The head is
-- the most fluent. Equal scores share a bucket, and documents without words get none.
--
-- Needs:       a model, and docs(id, body).
-- Parameters:  :head (33.33) and :middle (66.66), the percentiles at which those buckets end.
-- Makes:       buckets(id, ppl, percentile, bucket). `percentile` is the percentage of documents
--              that are more fluent.

CREATE TABLE buckets AS
WITH scored AS MATERIALIZED (SELECT id, lm_ppl(body) AS ppl FROM docs),
     ranked AS (
       SELECT id, ppl, 100.0 * (rank() OVER (ORDER BY ppl) - 1) / count(*) OVER () AS percentile
       FROM scored WHERE ppl NOTNULL
     )
SELECT id, ppl, percentile,
       CASE WHEN percentile < coalesce(CAST(:head AS REAL), 33.33) THEN 'head'
            WHEN percentile < coalesce(CAST(:middle AS REAL), 66.66) THEN 'middle'
            ELSE 'tail' END AS bucket
FROM ranked;
