#include "shuffle/executor/deck.h"

#include "base/sort.h"
#include "pg/nodes/custom_node.h"
#include "pg/nodes/explain_expressions.h"
#include "pg/planning/stale_subplans.h"
#include "query/clause/seeds.h"
#include "report/prices.h"

namespace joinsample
{
namespace
{

constexpr char node_name[] = "JoinSampleTable";
using DeckNode = CustomNode<Deck, node_name>;

/* Marks a line of a page on which the bitmap has lost track. It is no index entry. */
constexpr RowRef any_line = RowRef{1} << 63;

} // namespace

const CustomScanMethods deck_methods = {node_name, DeckNode::create};

Deck *Deck::of(PlanState *node)
{
    return DeckNode::of(node);
}

Deck::Deck(CustomScanState *node, int flags)
    : node_(node), row_(node->ss.ps.ps_ExprContext, node->ss.ss_ScanTupleSlot),
      finder_(init_child(node, flags)), spans_(workspace_), matches_(workspace_)
{
    unpack_spec(spec_, node);
    filters_ = spec_.table.policies.copy();
    filters_.add_all(spec_.table.filters);
    workers_.allowed = spec_.parallel_allowed;
    row_.set_all_null();
}

void Deck::open()
{
    EState *state = node_->ss.ps.state;
    MemoryContext caller = MemoryContextSwitchTo(state->es_query_cxt);
    const int slots = node_->ss.ss_ScanTupleSlot->tts_tupleDescriptor->natts;

    table_ = make<HeapInput>(spec_.table, state->es_snapshot, row_, nullptr);
    decoder_ = make<Decoder>(spec_.table, bms_add_range(nullptr, 0, slots - 1), row_);
    trial_price_ = price::trial_in(static_cast<double>(table_->pages()), NBuffers) - price::buffer;
    MemoryContextSwitchTo(caller);
}

void Deck::shuffle(double sure_price)
{
    workspace_.reset();
    workspace_.spare_files();
    row_.restart();

    MemoryContext caller = MemoryContextSwitchTo(workspace_.context());

    arrivals_ = Arrivals(fresh_seed());
    spans_ = Array<PageSpan>(workspace_);
    matches_ = Array<RowRef>(workspace_);
    kept_ = make<NumberSet>(workspace_);
    live_pages_ = 0;
    if (row_.passes(spec_.guards))
    {
        if (table_ == nullptr)
            open();
        table_->restart(workspace_);
        list_live_pages();
    }
    stage_ = live_pages_ > 0 ? Stage::Table : Stage::Exhausted;
    budget_ = Budget(spec_.expected, sure_price,
                     std::min(1.0, static_cast<double>(live_pages_) / spec_.expected.pages));
    MemoryContextSwitchTo(caller);
}

void Deck::list_live_pages()
{
    for (const HeapInput::Partition *partition : table_->partitions())
        if (!partition->pruned && partition->blocks > 0)
        {
            spans_.push_back({live_pages_, partition->layout.first_page});
            live_pages_ += partition->blocks;
        }
}

/* Returns false if there are so many that drawing from the table is as good. */
bool Deck::list_matches()
{
    const size_t most = static_cast<size_t>(work_mem) * 1024 / sizeof(RowRef) / 2;

    if (std::exchange(has_run_finder_, true))
        return false;

    auto *bitmap = reinterpret_cast<TIDBitmap *>(MultiExecProcNode(finder_));

    for_each_page_of(bitmap, [&](BlockNumber block, const OffsetNumber *offsets, int count) {
        /* Pages that were added after they were counted hold no row that we can see. */
        if (block >= live_pages_)
            return false;
        for (int i = 0; i < count; i++)
            matches_.push_back(make_ref(block, offsets[i]));
        for (int line = 0; count < 0 && line < page_capacity; line++)
            matches_.push_back(make_ref(block, line + FirstOffsetNumber) | any_line);
        return matches_.size() <= most;
    });
    tbm_free(bitmap);
    matches_found_ += matches_.size();
    if (matches_.size() > most)
    {
        matches_.release();
        return false;
    }
    budget_.begin_matches(static_cast<double>(matches_.size()));
    return true;
}

void Deck::choose_stage()
{
    if (stage_ == Stage::Table && finder_ != nullptr && !has_run_finder_ &&
        (spec_.expected.finder_goes_first || budget_.is_worth_an_index() ||
         budget_.is_spent(arrivals_.key())) &&
        list_matches())
        stage_ = Stage::Matches;
    if (stage_ == Stage::Matches && matches_.empty())
        stage_ = Stage::Exhausted;
    else if (budget_.is_spent(arrivals_.key()))
        stage_ = Stage::Spent;
}

/* Every page gets as many numbers as the fullest could have rows, so sparse ones gain nothing. */
RowRef Deck::draw_line()
{
    const uint64 number = arrivals_.next(live_pages_ * page_capacity);
    const uint64 page = number / page_capacity;
    const PageSpan &span =
        spans_[count_before(spans_.data(), spans_.size(),
                            [&](const PageSpan &it) { return it.pages_before <= page; }) -
               1];
    const RowRef ref = make_ref(span.first_page + page - span.pages_before,
                                number % page_capacity + FirstOffsetNumber);

    return table_->has_row(ref) ? ref : no_row;
}

RowRef Deck::draw_match()
{
    const RowRef match = std::exchange(matches_[arrivals_.next(matches_.size())], matches_.back());

    matches_.resize(matches_.size() - 1);
    if ((match & any_line) == 0)
        return table_->find_visible(match);
    return table_->has_row(match & ~any_line) ? match & ~any_line : no_row;
}

TupleTableSlot *Deck::next()
{
    while (stage_ == Stage::Table || stage_ == Stage::Matches)
    {
        CHECK_FOR_INTERRUPTS();
        choose_stage();
        if (stage_ == Stage::Exhausted || stage_ == Stage::Spent)
            break;

        trials_++;
        budget_.count_trial();
        budget_.charge(trial_price_);
        last_ = stage_ == Stage::Table ? draw_line() : draw_match();

        /* A row that arrives again and was not kept will fail again. */
        if (last_ == no_row || kept_->contains(table_->identity(last_)))
            continue;

        row_.restart();
        decoder_->load(table_->fetch(last_), last_);
        budget_.charge(spec_.expected.filters);
        if (row_.passes(filters_))
        {
            budget_.charge(spec_.expected.probe);
            return project_scan_tuple(node_);
        }
        InstrCountFiltered1(node_, 1);
    }
    release_pins();
    return nullptr;
}

void Deck::keep()
{
    kept_->add(table_->identity(last_));
    budget_.count_hit();
}

bool Deck::has_kept(Datum table, Datum place) const
{
    return kept_->contains(HeapInput::identity_of(table, place));
}

void Deck::release_pins()
{
    if (table_ != nullptr)
        table_->release_pins();
}

void Deck::rescan()
{
    refresh_shared_subplans(&node_->ss.ps);
    if (finder_ != nullptr && (has_run_finder_ || node_->ss.ps.chgParam != nullptr))
    {
        if (node_->ss.ps.chgParam != nullptr)
            UpdateChangedParamSet(finder_, node_->ss.ps.chgParam);
        if (finder_->chgParam == nullptr && has_run_finder_)
            ExecReScan(finder_);
    }
    has_run_finder_ = false;
}

void Deck::end()
{
    if (table_ != nullptr)
        table_->close();
    if (finder_ != nullptr)
        ExecEndNode(finder_);
    workspace_.reset();
}

void Deck::explain(List *ancestors, ExplainState *state)
{
    Expressions conditions = spec_.guards.copy();

    conditions.add_all(filters_);

    explain_expressions("Input Filters", conditions,
                        set_deparse_context_plan(state->deparse_cxt, node_->ss.ps.plan, ancestors),
                        state);
    if (!state->analyze)
        return;
    ExplainPropertyUInteger("Trials", nullptr, trials_, state);
    if (finder_ != nullptr)
        ExplainPropertyUInteger("Index Matches", nullptr, matches_found_, state);
}

} // namespace joinsample
