-- Gives each document the language whose model finds it likeliest.
--
-- Needs:  docs(id, body), and a model named lang_NAME for each language, all with the same text
--         options. Character models do well, even from a few pages of text:
--
--           CREATE VIRTUAL TABLE lang_de USING lm(corpus='de.txt', tokenize=chars, normalize=lower);
--
-- Makes:  languages(id, language, ppl, margin). `margin` is the runner-up's perplexity over the
--         winner's: near 1, the choice is a guess. Documents without words get no row.

CREATE TABLE languages AS
WITH models AS MATERIALIZED (
       SELECT substr(name, 6) AS language, schema || '.' || name AS model
       FROM lm_models WHERE name LIKE 'lang\_%' ESCAPE '\'
     ),
     scored AS MATERIALIZED (
       SELECT id, language, lm_ppl(body, model) AS ppl FROM models CROSS JOIN docs
     ),
     ranked AS (
       SELECT id, language, ppl, row_number() OVER best AS place, lead(ppl) OVER best / ppl AS margin
       FROM scored WHERE ppl NOTNULL
       WINDOW best AS (PARTITION BY id ORDER BY ppl, language)
     )
SELECT id, language, ppl, margin FROM ranked WHERE place = 1;
