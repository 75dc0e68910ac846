#include "scan/parallel/parallel_pass.h"

#include "scan/heap/heap_input.h"
#include "scan/parallel/shipped_scan.h"

extern "C"
{
#include "access/xact.h"
#include "executor/instrument.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "storage/proc.h"
#include "tcop/tcopprot.h"

    PGDLLEXPORT void joinsample_pass_worker(dsm_segment *segment, shm_toc *toc);
}

namespace joinsample
{

struct ParallelPass::Shared
{
    uint64 runs;
    pg_atomic_uint64 leader; /* the run that it has reached */
    pg_atomic_uint64 unclaimed;

    /* Takes the first free run that is at least `lead` ahead of the leader. */
    bool claim(uint64 lead, uint64 *run)
    {
        uint64 expected = pg_atomic_read_u64(&unclaimed);

        do
            *run = std::max(expected, pg_atomic_read_u64(&leader) + lead);
        while (!pg_atomic_compare_exchange_u64(&unclaimed, &expected, *run + 1));
        return *run < runs;
    }
};

namespace
{

enum Key : uint64
{
    SharedKey = 1,
    ShippedScanKey,
    QueuesKey,
    BufferUsageKey,
    WalUsageKey
};

constexpr Size queue_bytes = Size{1024} * 1024;

/* In runs. A worker adds twice what the leader got through during its last one. */
constexpr uint64 least_lead = 4;

/*
 * What a worker saves on one page, in the planner's units. With the default parallel_setup_cost,
 * workers start at about 150 MB: below that, they arrive when the leader is nearly done.
 */
constexpr double saving_per_page = 0.05;

void *add_space(ParallelContext *context, Key key, Size bytes)
{
    void *space = shm_toc_allocate(context->toc, bytes);

    shm_toc_insert(context->toc, key, space);
    return space;
}

template <class T>
T *space_at(shm_toc *toc, Key key)
{
    return static_cast<T *>(shm_toc_lookup(toc, key, false));
}

} // namespace

/* As for a sequential scan: one more worker each time that the table triples. */
int ParallelPass::choose_workers(const HeapInput &input)
{
    uint64 pages = 0;

    for (const HeapInput::Partition *partition : input.partitions())
        pages += partition->pruned ? 0 : partition->blocks;

    int workers = RelationGetParallelWorkers(input.table(), -1);

    if (workers < 0 && static_cast<double>(pages) * saving_per_page > parallel_setup_cost)
    {
        workers = 0;
        for (uint64 size = std::max(min_parallel_table_scan_size, 1); size <= pages; size *= 3)
            workers++;
    }
    return pages == 0 ? 0 : std::min(workers, max_parallel_workers_per_gather);
}

ParallelPass *ParallelPass::launch(InputScan &scan)
{
    const HeapInput *input = scan.input.as_heap();
    const int workers = input != nullptr && !IsParallelWorker() ? choose_workers(*input) : 0;

    return workers > 0 && can_ship(scan) ? make<ParallelPass>(scan, workers) : nullptr;
}

ParallelPass::ParallelPass(InputScan &scan, int workers) : codec_(scan)
{
    const HeapInput &input = *scan.input.as_heap();
    const char *shipped = ship(scan);

    PushActiveSnapshot(input.snapshot());
    EnterParallelMode();
    context_ = CreateParallelContext("$libdir/joinsample", "joinsample_pass_worker", workers);
    for (const Size bytes : {sizeof(Shared), strlen(shipped) + 1, workers * queue_bytes,
                             workers * sizeof(BufferUsage), workers * sizeof(WalUsage)})
    {
        shm_toc_estimate_chunk(&context_->estimator, bytes);
        shm_toc_estimate_keys(&context_->estimator, 1);
    }
    InitializeParallelDSM(context_);

    shared_ = static_cast<Shared *>(add_space(context_, SharedKey, sizeof(Shared)));
    pg_atomic_init_u64(&shared_->leader, 0);
    pg_atomic_init_u64(&shared_->unclaimed, 0);
    shared_->runs = (input.pages() - 1) / HeapInput::pages_per_run + 1;
    memcpy(add_space(context_, ShippedScanKey, strlen(shipped) + 1), shipped, strlen(shipped) + 1);
    add_space(context_, BufferUsageKey, workers * sizeof(BufferUsage));
    add_space(context_, WalUsageKey, workers * sizeof(WalUsage));

    auto *queues = static_cast<char *>(add_space(context_, QueuesKey, workers * queue_bytes));

    inboxes_ = make_array<Inbox>(workers);
    for (int i = 0; i < context_->nworkers; i++)
    {
        shm_mq *queue = shm_mq_create(queues + i * queue_bytes, queue_bytes);

        shm_mq_set_receiver(queue, MyProc);
        inboxes_[i].queue = shm_mq_attach(queue, context_->seg, nullptr);
    }
    LaunchParallelWorkers(context_);
    launched_ = context_->nworkers_launched;
    for (int i = 0; i < launched_; i++)
        shm_mq_set_handle(inboxes_[i].queue, context_->worker[i].bgwhandle);
}

/* Drops the runs that came too late. */
void ParallelPass::Inbox::advance_to(uint64 run)
{
    while (!detached && (message == nullptr || PageRunCodec::run_in(message) < run))
    {
        const shm_mq_result result = shm_mq_receive(queue, &size, &message, true);

        detached = result == SHM_MQ_DETACHED;
        if (result != SHM_MQ_SUCCESS)
        {
            message = nullptr;
            return;
        }
    }
}

bool ParallelPass::receive(uint64 run)
{
    pg_atomic_write_u64(&shared_->leader, run);
    for (;;)
    {
        bool may_come = false;

        CHECK_FOR_INTERRUPTS();
        for (Inbox *inbox = inboxes_; inbox < inboxes_ + launched_; inbox++)
        {
            inbox->advance_to(run);
            if (inbox->message != nullptr && PageRunCodec::run_in(inbox->message) == run)
            {
                codec_.open(inbox->message, inbox->size);
                return true;
            }
            may_come = may_come || (inbox->message == nullptr && !inbox->detached);
        }
        if (parallel_leader_participation || !may_come)
            return false;
        WaitLatch(MyLatch, WL_LATCH_SET | WL_EXIT_ON_PM_DEATH, 0, WAIT_EVENT_EXECUTE_GATHER);
        ResetLatch(MyLatch);
    }
}

void ParallelPass::finish()
{
    pg_atomic_write_u64(&shared_->leader, shared_->runs);
    for (int i = 0; i < launched_; i++)
        shm_mq_detach(inboxes_[i].queue);
    WaitForParallelWorkersToFinish(context_);
    for (int i = 0; i < launched_; i++)
        InstrAccumParallelQuery(&space_at<BufferUsage>(context_->toc, BufferUsageKey)[i],
                                &space_at<WalUsage>(context_->toc, WalUsageKey)[i]);
    DestroyParallelContext(context_);
    ExitParallelMode();
    PopActiveSnapshot();
}

} // namespace joinsample

void joinsample_pass_worker(dsm_segment *segment, shm_toc *toc)
{
    using namespace joinsample;

    auto *shared = space_at<ParallelPass::Shared>(toc, SharedKey);
    auto *queue = reinterpret_cast<shm_mq *>(space_at<char>(toc, QueuesKey) +
                                             ParallelWorkerNumber * queue_bytes);

    shm_mq_set_sender(queue, MyProc);

    shm_mq_handle *outbox = shm_mq_attach(queue, segment, nullptr);
    InputScan *scan = unship(space_at<char>(toc, ShippedScanKey));
    const PageRunCodec codec(*scan);
    StringInfoData message;
    uint64 run = 0;
    uint64 lead = parallel_leader_participation ? least_lead : 0;

    initStringInfo(&message);
    InstrStartParallelQuery();
    while (shared->claim(lead, &run))
    {
        const uint64 before = pg_atomic_read_u64(&shared->leader);

        codec.read_run(run, &message);
        if (parallel_leader_participation)
            lead = least_lead + 2 * (pg_atomic_read_u64(&shared->leader) - before);
        if (shm_mq_send(outbox, message.len, message.data, false, true) != SHM_MQ_SUCCESS)
            break;
    }
    InstrEndParallelQuery(&space_at<BufferUsage>(toc, BufferUsageKey)[ParallelWorkerNumber],
                          &space_at<WalUsage>(toc, WalUsageKey)[ParallelWorkerNumber]);
    scan->input.as_heap()->close();
    shm_mq_detach(outbox);
}
