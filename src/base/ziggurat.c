#include "base/ziggurat.h"

/* Where the tail begins if 256 layers are to close at the top, and the density there. */
#define TAIL 7.69711747013104972
#define TAIL_HEIGHT 4.541343538414966e-4

void qt_ziggurat_build(qt_ziggurat *ziggurat) {
    const double area = (TAIL + 1) * TAIL_HEIGHT;
    double *edge = ziggurat->edge;
    double *height = ziggurat->height;
    edge[0] = TAIL + 1;
    height[0] = 0;
    edge[1] = TAIL;
    height[1] = TAIL_HEIGHT;
    for (int k = 2; k < QT_LAYERS; k++) {
        height[k] = height[k - 1] + area / edge[k - 1];
        edge[k] = -qt_logarithm(height[k]);
    }
    edge[QT_LAYERS] = 0;
    height[QT_LAYERS] = 1;
}

double qt_ziggurat_decide(const qt_ziggurat *ziggurat, uint64_t bits, double x) {
    qt_stream more = {bits};
    const double *height = &ziggurat->height[bits % QT_LAYERS];
    if (bits % QT_LAYERS == 0) {
        return TAIL + qt_random_exponential(&more);
    }
    double y = height[0] + qt_random_uniform(&more) * (height[1] - height[0]);
    return x < -qt_logarithm(y) ? x : qt_ziggurat_draw(ziggurat, &more);
}
