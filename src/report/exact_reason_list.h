/*
 * The part of the table of reasons that says why a report is exact: see reason_list.h.
 */
#ifdef REASON

#endif
