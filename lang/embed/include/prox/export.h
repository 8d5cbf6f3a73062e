/* Marks what the shared library exports. All else in it is hidden, so that its own Eigen, fmt and
   internal names cannot meet a program's. */
#ifndef PROX_EXPORT_H
#define PROX_EXPORT_H

#define PROX_API __attribute__((visibility("default")))

#endif
