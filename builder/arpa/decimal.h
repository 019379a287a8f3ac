// Writes floats as the shortest decimals that read back to them, whatever the host's locale.
#ifndef LM_ARPA_DECIMAL_H
#define LM_ARPA_DECIMAL_H

enum { LM_DECIMAL_SIZE = 32 };

// Writes `value` where there is room for LM_DECIMAL_SIZE bytes, and returns its end. -0 is 0.
char *lm_decimal_write(char *text, float value);

#endif
