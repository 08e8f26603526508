#include <stdio.h>
#include <stdlib.h>

#include "flows.h"

typedef flows_stream_of_integer Stream;

/* An endless stream, whose state is its first element. */
static int64_t asked;
static Stream from(int64_t start);
static SisalBoolean empty(Stream s) { return (SisalBoolean){False, False}; }
static SisalInteger first(Stream s) { return (SisalInteger){False, asked = *(int64_t *)s.state}; }
static Stream rest(Stream s) { return from(*(int64_t *)s.state + 1); }
static void *copy(void *state) { return from(*(int64_t *)state).state; }

static Stream from(int64_t start) {
    int64_t *state = malloc(sizeof *state);
    *state = start;
    return (Stream){state, empty, first, rest, copy, free};
}

static Stream next(Stream s) {
    Stream after = s.rest(s);
    s.release(s.state);
    return after;
}

int main(int count, char **words) {
    Stream own = from(1), s = squares(own);
    free(own.state);
    int64_t seen[4], progress[4];
    for (int at = 0; at < 4; at++, s = next(s)) {
        progress[at] = asked;
        seen[at] = s.first(s).value;
    }
    s.release(s.state);
    printf("%d %d %d\n", (int)progress[0], (int)progress[1], (int)progress[2]);
    printf("%d %d %d %d\n", (int)seen[0], (int)seen[1], (int)seen[2], (int)seen[3]);

    flows_stream_of_array_of_integer triangle = rows((SisalInteger){False, 3});
    printf("%d\n", (int)cells(triangle).value);
    triangle.release(triangle.state);

    if (count == 1) return 0;
    own = from(0);
    s = checked(own);
    free(own.state);
    printf("%d %d", s.empty(s).error, s.first(s).error);
    printf(" %d\n", s.rest(s).state == NULL);
    s.release(s.state);
    return 0;
}
