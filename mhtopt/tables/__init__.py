"""Reading and writing tables of p-values. Nothing here knows any statistics.

Reading runs source → records → sniff → columns → rows → cells → families, and `reader` joins
those steps. `writers` and `terminal` turn columns of text into output.
"""
