/*
 * Reports group by the hour, day or month of a timestamp, which is slow to work out. But a page of
 * a table in time order nearly always lies within one such period, and its ends prove that.
 */
#pragma once

#include "within/batch/row_batch.h"

extern "C"
{
#include "datatype/timestamp.h"
#include "pgtime.h"
}

namespace joinsample::within
{

/* The latest period of a key that depends on a timestamp column only through its period. */
class Period
{
public:
    enum class Fit
    {
        Same,   /* all the rows have the key of the last rows that fitted */
        New,    /* they have one key */
        Unknown /* they may have several */
    };

    /* Null for any other key. */
    static Period *of(Expr *key, WideRow &row);

    Period(Expr *period, const Var *column, ListOf<pg_tz> zones, WideRow &row);

    Fit fit(const Rows &rows);

private:
    void begin_at(Timestamp moment);
    bool reaches(Timestamp moment);
    Datum period_at(Timestamp moment) const;

    const Expression *period_;
    int slot_;
    ListOf<pg_tz> zones_;
    WideRow &row_;
    bool by_value_;

    Datum value_ = 0;
    Timestamp first_ = DT_NOEND; /* these two are known to lie in it */
    Timestamp last_ = DT_NOBEGIN;
    Timestamp clock_change_ = DT_NOBEGIN; /* the next after `first_` */
};

} // namespace joinsample::within
