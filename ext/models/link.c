#include "ext/models/link.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

#include "ext/host/process.h"

enum { STORED_OPTIONS = LM_OPTION_FILE | LM_OPTIONS_TEXT };

typedef struct link_header {
  lm_container envelope;
  lm_section options;
  lm_section sentencepiece;
} link_header;

static const lm_container_kind link_container = {"SQLMLINK", 1, "link to the model's file",
                                                 sizeof(link_header)};

// Symbolic links stay as they are, so that pointing one elsewhere replaces the model.
static bool make_absolute(const char *path, lm_buffer *absolute, lm_error *error) {
  char folder[PATH_MAX] = "";
  if (path[0] != '/' && getcwd(folder, sizeof folder) == NULL) {
    return lm_fail_system(error, errno, "cannot find the current folder, for '%s'", path);
  }
  size_t size = strcmp(folder, "/") == 0 ? 0 : strlen(folder);
  while (strncmp(path, "./", 2) == 0 || strncmp(path, "../", 3) == 0) {
    if (path[1] == '.' && size > 0) {
      size = (size_t)((char *)memrchr(folder, '/', size) - folder);
    }
    path += strspn(path, ".");
    path += strspn(path, "/");
  }
  return lm_buffer_append(absolute, folder, size, error) &&
         (path[0] == '/' || lm_buffer_append(absolute, "/", 1, error)) &&
         lm_buffer_append(absolute, path, strlen(path) + 1, error);
}

static bool assemble(lm_span options, lm_span sentencepiece, lm_buffer *image, lm_error *error) {
  link_header header = {0};
  size_t size = sizeof header;
  header.options = lm_section_add(&size, options.size);
  header.sentencepiece = lm_section_add(&size, sentencepiece.size);
  if (!lm_buffer_reserve(image, size, error)) {
    return false;
  }
  image->size = size;
  memcpy(image->data, &header, sizeof header);
  memcpy(image->data + header.options.offset, options.data, options.size);
  if (sentencepiece.size > 0) {
    memcpy(image->data + header.sentencepiece.offset, sentencepiece.data, sentencepiece.size);
  }
  return lm_container_seal(&link_container, image->data, size, NULL, error);
}

bool lm_link_make(const lm_options *options, lm_buffer *image, lm_error *error) {
  lm_buffer path = {0};
  lm_buffer pieces = {0};
  lm_buffer listed = {0};
  lm_text_settings text;
  lm_options stored = *options;
  bool made = make_absolute(options->file, &path, error) &&
              lm_text_settings_load(&text, options, &pieces, error);
  stored.file = path.data;
  made = made && lm_options_format(&stored, options->given & STORED_OPTIONS, &listed, error) &&
         assemble((lm_span){listed.data, listed.size}, text.sentencepiece, image, error);
  lm_buffer_free(&path);
  lm_buffer_free(&pieces);
  lm_buffer_free(&listed);
  return made;
}

static void close_link(void *view) {
  lm_link *link = view;
  lm_mapping_release(link->latest);
  lm_options_free(&link->options);
  lm_free(link);
}

static lm_span bytes_of(lm_span image, lm_section section) {
  return (lm_span){image.data + section.offset, section.size};
}

static void *open_link(lm_span image, lm_error *error) {
  lm_link *link = lm_allocate(1, sizeof *link, error);
  if (link == NULL) {
    return NULL;
  }
  link_header header;
  memcpy(&header, image.data, sizeof header);
  lm_options *options = &link->options;
  lm_options_init(options);
  if (!lm_section_fits(header.options, image.size) ||
      !lm_section_fits(header.sentencepiece, image.size) ||
      !lm_options_parse(options, bytes_of(image, header.options), STORED_OPTIONS, error) ||
      options->file == NULL || options->file[0] != '/') {
    lm_error_set(error, LM_CORRUPT, "the %s is damaged; drop the table and make it again",
                 link_container.noun);
    close_link(link);
    return NULL;
  }
  link->text = (lm_text_settings){options->tokenize, options->normalize,
                                  bytes_of(image, header.sentencepiece)};
  return link;
}

const lm_stored_kind lm_link_kind = {&link_container, open_link, close_link};

static void replace_latest(lm_link *link, lm_mapping *mapping) {
  lm_process_lock();
  lm_mapping *previous = link->latest;
  link->latest = lm_mapping_retain(mapping);
  lm_process_unlock();
  lm_mapping_release(previous);
}

lm_mapping *lm_link_follow(lm_connection *connection, lm_link *link, lm_error *error) {
  lm_file_identity identity;
  lm_mapping *mapping = NULL;
  if (lm_file_identify(link->options.file, &identity, error)) {
    lm_process_lock();
    if (link->latest != NULL && lm_file_identities_equal(&link->latest->file.identity, &identity)) {
      mapping = lm_mapping_retain(link->latest);
    }
    lm_process_unlock();
    if (mapping != NULL) {
      return mapping;
    }
    mapping = lm_mapping_open(connection, &link->options, &link->text, error);
  }
  replace_latest(link, mapping);
  return mapping;
}
