// Pieces are placed class by class, largest first, in one shared array. Large pieces search only
// its most recent stretch. Each class of smaller ones sweeps it from the start and fills the holes.
#include "builder/compile/place.h"

#include "builder/compile/occupancy.h"

// The workers' last stretches stay part empty, so together they are kept a small part of the array.
enum { SHORTEST_STRETCH = 1 << 10, LONGEST_STRETCH = 1 << 17, STRETCHES_PER_WORKER = 128 };

// A coarse cut scores fastest and a fine one packs best. So the cuts are tried in turn until one
// fits a tight array, and the last gets as long an array as it needs. Bigrams, whose labels are not
// remapped, start with the second.
static const lm_fineness CUTS[] = {{3.4, 10}, {2, 10}, {1, 6}, {0.5, 4}};
static const double TIGHT_LENGTH = 1.05;

static size_t round_to_words(size_t positions) {
  return lm_pieces(positions, LM_WORD_BITS) * LM_WORD_BITS;
}

// Pieces of several children must start before `class_capacity`. Singles may use the whole array.
static bool place_classes(lm_task *task, lm_occupancy *array, size_t class_capacity,
                          size_t capacity, lm_error *error) {
  const lm_cut *cut = array->cut;
  size_t start = array->placement->bias;
  atomic_store(&array->cursor, start);
  size_t children = 0;
  bool done = true;
  for (size_t size_class = 0; done && size_class < LM_SIZE_CLASSES; size_class++) {
    if (cut->class_children[size_class] > 0 && !atomic_load(&array->overflowed)) {
      children += cut->class_children[size_class];
      size_t count = cut->class_starts[size_class + 1] - cut->class_starts[size_class];
      if (cut->class_children[size_class] / count < LM_LARGE_PIECE) {
        atomic_store(&array->cursor, start);
      }
      array->capacity = size_class == LM_SINGLES ? capacity : class_capacity;
      done = size_class == LM_SINGLES
                 ? lm_place_singles(task, array, error)
                 : lm_place_class(task, array, size_class,
                                  (double)children / (double)cut->child_count, error);
    }
  }
  return done;
}

static uint32_t count_slots(const lm_occupancy *array, size_t words) {
  while (words > 0 && atomic_load(&array->slots[words - 1]) == 0) {
    words--;
  }
  if (words == 0) {
    return 0;
  }
  size_t end = (words - 1) * LM_WORD_BITS + lm_bit_width(atomic_load(&array->slots[words - 1]));
  return (uint32_t)(end - array->placement->bias);
}

static void link_split_rows(const lm_cut *cut, lm_placement *placement) {
  const lm_split_row *splits = (const lm_split_row *)cut->splits.data;
  for (size_t index = 0; index < cut->splits.size / sizeof *splits; index++) {
    placement->links[splits[index].row] = placement->slot_count + placement->bias +
                                          splits[index].start +
                                          (UINT32_C(1) << splits[index].shift) / 2;
  }
}

// Tries to place a cut in about `length` times as many slots as it has children.
static bool place_cut(lm_task *task, const lm_cut *cut, double length, lm_placement *placement,
                      bool *fits, lm_error *error) {
  unsigned threads = lm_task_threads(task);
  size_t stretch = lm_min(cut->child_count / threads / STRETCHES_PER_WORKER, LONGEST_STRETCH);
  lm_occupancy array = {.cut = cut, .placement = placement};
  array.stretch = round_to_words(lm_max(stretch, SHORTEST_STRETCH));
  placement->largest_check = cut->largest_offset + 1;
  placement->bias = (uint32_t)round_to_words(placement->largest_check);
  placement->directory_count = cut->part_count;
  size_t most =
      UINT32_MAX - (LM_SEARCH_WORDS + 1) * LM_WORD_BITS - placement->bias - cut->part_count;
  size_t wanted =
      (size_t)(length * (double)cut->child_count) + placement->bias + threads * array.stretch;
  size_t capacity = lm_min(2 * wanted, most);
  size_t words = (capacity + placement->bias) / LM_WORD_BITS + LM_SEARCH_WORDS + 2;
  bool done =
      (placement->links = lm_allocate(cut->row_count, sizeof(uint32_t), error)) != NULL &&
      (placement->directory = lm_allocate(cut->part_count, sizeof(uint32_t), error)) != NULL &&
      (array.slots = lm_allocate(words, sizeof(lm_bitmap), error)) != NULL &&
      (array.bases = lm_allocate(words, sizeof(lm_bitmap), error)) != NULL &&
      place_classes(task, &array, lm_min(wanted, most), capacity, error);
  *fits = !atomic_load(&array.overflowed);
  if (done && *fits) {
    placement->slot_count = count_slots(&array, words);
    link_split_rows(cut, placement);
  }
  lm_free(array.slots);
  lm_free(array.bases);
  return done &&
         (*fits || wanted < most ||
          lm_fail(error, LM_INVALID, "an order needs more than 2^32 slots; prune the model"));
}

bool lm_place_rows(lm_task *task, const lm_nodes *rows, const uint32_t *labels, bool are_bigrams,
                   lm_placement *placement, lm_error *error) {
  size_t finest = LM_COUNT_OF(CUTS) - 1;
  double length = TIGHT_LENGTH;
  bool done = true;
  bool fits = false;
  for (size_t attempt = are_bigrams; done && !fits; attempt++) {
    length *= attempt < finest ? 1 : 2;
    lm_cut cut;
    lm_placement_free(placement);
    done = lm_cut_rows(task, rows, labels, CUTS[lm_min(attempt, finest)], &cut, error) &&
           place_cut(task, &cut, length, placement, &fits, error);
    lm_cut_free(&cut);
  }
  return done;
}

void lm_placement_free(lm_placement *placement) {
  lm_free(placement->links);
  lm_free(placement->directory);
  *placement = (lm_placement){0};
}
