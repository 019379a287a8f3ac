-- Draws the documents' perplexities on a logarithmic scale, for choosing a cut-off.
--
-- Needs:       a model, docs(id, body), and SQLite's mathematical functions.
-- Parameters:  :steps (4), the bars for each factor of ten.
-- Returns:     a row for each bar: its highest perplexity, its documents, and the percentage of all
--              documents with words that a cut-off there keeps. Infinite perplexities get no bar.

WITH RECURSIVE
  scale(steps) AS (SELECT coalesce(CAST(:steps AS REAL), 4)),
  scored AS MATERIALIZED (SELECT lm_ppl(body) AS ppl FROM docs),
  counted AS MATERIALIZED (
    SELECT ceil(steps * log10(ppl)) AS step, count(*) AS documents
    FROM scored, scale WHERE ppl > 0 AND ppl < 9e999 GROUP BY step
  ),
  axis(step) AS (
    SELECT min(step) FROM counted HAVING count(*) > 0
    UNION ALL
    SELECT step + 1 FROM axis WHERE step < (SELECT max(step) FROM counted)
  ),
  bars AS (SELECT step, coalesce(documents, 0) AS documents FROM axis LEFT JOIN counted USING (step))
SELECT round(pow(10, step / steps), 1) AS up_to,
       documents,
       round(100.0 * sum(documents) OVER (ORDER BY step) / (SELECT count(ppl) FROM scored), 1)
         AS percent_kept,
       substr(printf('%.40c', '#'), 1, ceil(40.0 * documents / max(documents) OVER ())) AS bar
FROM bars, scale ORDER BY step;
