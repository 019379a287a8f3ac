-- What `make demo` runs in the sqlite3 shell, from the top of the repository. It trains a model on
-- Debian's `fortunes`, and filters a mix of unseen fortunes and the same ones with their words
-- scrambled.

.mode box
.print Reading the fortunes in /usr/share/games/fortunes ...

-- A file holds many fortunes, with a line of % between them. Each becomes a row of one line.
CREATE TABLE fortunes AS
SELECT DISTINCT trim(replace(replace(fortune.value, char(10), ' '), char(9), ' ')) AS body
FROM (SELECT data FROM fsdir('/usr/share/games/fortunes')
      WHERE data NOTNULL AND name NOT GLOB '*.*' AND name NOT GLOB '*ascii-art' ORDER BY name),
     json_each('[' || replace(json_quote(CAST(data AS TEXT)), '\n%\n', '","') || ']') AS fortune
WHERE length(fortune.value) > 20;

CREATE VIEW trusted AS SELECT body FROM fortunes WHERE rowid % 10 != 0;

CREATE TABLE docs(id INTEGER PRIMARY KEY, original, kind, body);
INSERT INTO docs(original, kind, body)
SELECT rowid, 'held out', body FROM fortunes WHERE rowid % 10 = 0;

-- The squares make a shuffle that is the same in every run.
INSERT INTO docs(original, kind, body)
SELECT original, 'scrambled', (
  SELECT group_concat(value, ' ') FROM (
    SELECT value, (key + original) * (key + original) * 7919 % 10007 AS place
    FROM json_each('[' || replace(json_quote(body), ' ', '","') || ']')
    WHERE value != '' ORDER BY place
  )
) FROM docs;

.print Training a 5-gram model, and filtering with sql/train_and_filter.sql ...
.parameter set :keep 0.8
.read sql/train_and_filter.sql

SELECT name AS model, max_order, words, ngrams, bytes,
       (SELECT CAST(round(ppl) AS INTEGER) FROM cutoff) AS cutoff
FROM lm_models;

.print
.print Some fortunes that the model has not seen, each beside its scrambled twin:
SELECT kind, body, CAST(round(lm_ppl(body)) AS INTEGER) AS perplexity,
       iif(id IN (SELECT id FROM clean), 'pass', 'fail') AS filter
FROM docs
WHERE original IN (
  SELECT original FROM docs
  WHERE kind = 'held out' AND length(body) BETWEEN 45 AND 60 AND body NOT GLOB '*[^A-Za-z ,.]*'
  ORDER BY original DESC LIMIT 5
)
ORDER BY original, kind;

.print
.print All of them:
SELECT kind, count(*) AS documents, count(clean.id) AS passed,
       round(100.0 * count(clean.id) / count(*), 1) AS percent
FROM docs LEFT JOIN clean USING (id) GROUP BY kind;

.print
.print Their perplexities, from sql/histogram.sql:
.parameter set :steps 5
.read sql/histogram.sql
