#include <stdio.h>
#include <stdlib.h>

#include "shapes.h"

static SisalInteger integer(int64_t value) { return (SisalInteger){False, value}; }

static SisalReal squared(SisalReal x) { return (SisalReal){x.error, x.value * x.value}; }

// The arguments are lent, and the library frees the array in the result.
static shapes_function_results summary(shapes_figure figure, shapes_array_of_real a, SisalNull nothing) {
    shapes_array_of_real one = {1, malloc(sizeof *a.lower), malloc(sizeof *a.upper), malloc(sizeof *a.elements)};
    *one.lower = *one.upper = 1;
    *one.elements = (SisalReal){False, 100 * figure.value.box.field_long.value + nothing};
    return (shapes_function_results){one, {False, integer(*a.upper), {False, a.elements[1].value}}};
}

int main(void) {
    SisalIntegerType lower[] = {0, 1}, upper[] = {1, 3};
    SisalReal elements[6];
    for (int at = 0; at < 6; at++) elements[at] = (SisalReal){False, at + 1};
    shapes_array_of_real t = transposed((shapes_array_of_real){2, lower, upper, elements});
    printf("%d: %d..%d %d..%d:", t.dimensions, (int)t.lower[0], (int)t.upper[0], (int)t.lower[1], (int)t.upper[1]);
    for (int at = 0; at < 6; at++) printf(" %g", t.elements[at].value);
    free(t.lower);
    free(t.upper);
    free(t.elements);

    shapes_divided_results good = divided(integer(7), integer(2)), bad = divided(integer(7), integer(0));
    printf("\n%d %d\n%d %d\n", (int)good.result1.value, (int)good.result2.value, bad.result1.error, bad.result2.error);

    shapes_figure box = {1, {.box = {False, {False, 3}, {False, 4}}}};
    box = grown(box);
    printf("%d %g %d %d\n", box.tag, box.value.box.width.value, grown((shapes_figure){0}).tag, grown((shapes_figure){2}).tag);

    printf("%d %d\n", (int)shapes_exp(integer(3)).value, shapes_exp(integer(0)).error);
    printf("%d %d\n", is_small((SisalCharacter){False, 'A'}).value, total((shapes_array_of_real){2, lower, upper, elements}).error);
    printf("%g %d %g\n", applied(squared, integer(100)).value, applied(NULL, integer(1)).error, retold(summary).value);
    return 0;
}
