/*
 * The four methods, on a join that is numbered or weighted.
 */
#pragma once

#include "sampling/draw_stream.h"
#include "sampling/numbering.h"

namespace joinsample
{

/* What is known of the strata of a join before drawing. */
struct StratumSizes
{
    explicit StratumSizes(Memory &memory) : rows(memory) {}

    /* For each stratum, its size if `exact`. Otherwise only zero or not zero is meaningful. */
    Array<Number> rows;
    bool exact = false;

    Number total() const;
};

/* Counts the candidates in each stratum, which is exact unless there are holes. */
StratumSizes count_strata(Memory &memory, const Numbering &numbering, uint32_t strata);

/*
 * Method::Percent needs exact sizes, and Method::Draws ones in which the strata that are all
 * holes are marked as empty.
 */
void draw_uniformly(Numbering &numbering, const StratumSizes &sizes, const Request &request,
                    Sample &sample);
void draw_by_weight(Weighting &weighting, const StratumSizes &sizes, const Request &request,
                    Sample &sample);

/* The same for Method::Draws and one stratum that is not empty. The arguments must outlast them. */
DrawStream *stream_uniformly(Numbering &numbering, const StratumSizes &sizes,
                             const Request &request, Sample &sample);
DrawStream *stream_by_weight(Weighting &weighting, const Request &request, Sample &sample);

/* Refuses at once a sample that is known to be too large. */
void check_sample_size(const StratumSizes &sizes, const Request &request);

} // namespace joinsample
