"""A user's format for the tests, and every format with small parameters."""

import numpy as np

from semiring import formats


class ELLPACK(formats.UserFormat):
    def __init__(self, A, spare=0, *, order="none"):
        self.spare = spare
        super().__init__(A, order=order)

    def arrange(self, indptr, indices, values, ncols):
        lengths = np.diff(indptr)
        real = np.arange(lengths.max(initial=0) + self.spare) < lengths[:, None]
        columns, table = np.zeros(real.shape, np.int32), np.zeros(real.shape, values.dtype)
        columns[real], table[real] = indices, values
        return {"values": table, "columns": columns, "lengths": lengths}

    @staticmethod
    def loop(product, first, last, lengths, columns, values):
        for row in range(first, last):
            total = product.start(row)
            for k in range(lengths[row]):
                total = product.add(total, columns[row, k], values[row, k])
            product.store(row, total)


C, SIGMA, SEGMENT = 4, 8, 16
ORDERED = {
    "CSR": lambda A, **more: formats.CSR(A, **more),
    "SELL": lambda A, **more: formats.SELL(A, C=C, sigma=SIGMA, **more),
    "VectCSR": lambda A, **more: formats.VectCSR(A, C=C, medium=5, high=16, **more),
    "Segmented": lambda A, **more: formats.Segmented(A, C=C, segment=SEGMENT, **more),
    "EdgeList": lambda A, **more: formats.EdgeList(A, block=SEGMENT, **more),
    "ELLPACK": lambda A, **more: ELLPACK(A, 1, **more),
}
EVERY = ORDERED | {"SuiteSparse": formats.SuiteSparse}
