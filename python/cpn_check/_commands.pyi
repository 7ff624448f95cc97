# Made from the program's flags by `scripts/check-python.sh --update`. Do not edit it.

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Literal, TypedDict

from typing_extensions import TypeAlias, Unpack

from ._answer import Answer, Graph, Written
from ._model import Model
from ._progress import Progress

StrPath: TypeAlias = str | PathLike[str]

class Limits(TypedDict, total=False):
    threads: int | None
    timeout: float | None
    max_memory: int | str | None
    progress: Progress

class Options(Limits, total=False):
    set: Mapping[str, int] | None
    net_id: str | None
    ignore_unknown: bool | None
    unfold: Literal["auto", "always", "never"] | None
    no_symmetry: bool | None
    time: Literal["exact", "relative", "ignore"] | None
    include: StrPath | Iterable[StrPath] | None

class Questions:
    def basis(
        self,
        *,
        target: str | Iterable[str] | None = None,
        all: bool | None = None,
        producible: bool | None = None,
        mixed_pairs: bool | None = None,
        certificate: StrPath | None = None,
        engine: str | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """The minimal unstable configurations of a protocol, or the minimal markings that cover
        a net's target.

        Args:
            target: A marking of a net to cover; if repeated, any one of them [default: the
                net's target]
            all: List every element or pattern, however many there are
            producible: Keep to the states of a protocol that some input can produce
            mixed_pairs: Only stream a protocol's pairs of agents with different outputs,
                which needs no search
            certificate: Write the reasons for the basis to this file, for `certify` to
                recheck
            engine: For a protocol: `explicit` lists its states, `symbolic` works on its
                fields, `auto` chooses [default: auto]
        """

    def thresholds(
        self,
        *,
        agents: int | None = None,
        least: bool | None = None,
        input: str | None = None,
        form_size: int | Iterable[int] | None = None,
        engine: str | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """The truncation thresholds of a protocol.

        Args:
            agents: Add the thresholds observed on every input of 2 to N agents
            least: Spend as long as it takes on the least cut-offs over all inputs
            input: Show the state and form truncations of this input
            form_size: Give h for forms of N agents; may be a list [default: 1, 2, 3]
            engine: For a protocol: `explicit` lists its states, `symbolic` works on its
                fields, `auto` chooses [default: auto]
        """

    def stable(self, configuration: str, **options: Unpack[Options]) -> Answer:
        """Whether a configuration of a protocol is stable.

        Args:
            configuration: A configuration over the protocol's states, such as "2 p(a) + q(b)"
        """

    def cover(
        self,
        *,
        target: str | Iterable[str] | None = None,
        input: str | None = None,
        from_: str | None = None,
        certificate: StrPath | None = None,
        no_pruning: bool | None = None,
        no_forward: bool | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """Whether a net can cover its target.

        Args:
            target: A marking to cover; if repeated, any one of them [default: the net's
                target]
            input: A protocol's input, such as "2 x(a) + x(b)"
            from_: A marking or configuration [default for a net: its initial marking]
            certificate: Write the reason for the verdict to this file, for `certify` to
                recheck
            no_pruning: For comparison: search backward only, without reductions or linear
                relaxations
            no_forward: For comparison: search backward only
        """

    def explore(
        self,
        *,
        input: str | None = None,
        from_: str | None = None,
        all: bool | None = None,
        engine: str | None = None,
        mcc: bool | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """The exact state space from one marking or input.

        Args:
            input: A protocol's input, such as "2 x(a) + x(b)"
            from_: A marking or configuration [default for a net: its initial marking]
            all: List every dead marking of a net, not only the first ten
            engine: auto, explicit (list the markings) or symbolic (count those of a net on
                decision diagrams) [default: auto]
            mcc: Print the result lines of the Model Checking Contest
        """

    def graph(
        self,
        *,
        output: StrPath | None = None,
        format: str | None = None,
        input: str | None = None,
        from_: str | None = None,
        condense: bool | None = None,
        max_nodes: int | None = None,
        coverability: bool | None = None,
        property: str | None = None,
        fair: bool | None = None,
        tau: bool | None = None,
        model: bool | None = None,
        page: str | None = None,
        **options: Unpack[Options],
    ) -> Graph:
        """Export the reachability graph, or draw the model.

        Args:
            output: The file to write: .dot, .graphml, .aut, .json, .html, or with Graphviz
                .svg, .pdf, .png or .tikz. Without it, the answer has the file as its
                `content`
            format: The format, whatever the extension of the file
            input: A protocol's input, such as "2 x(a) + x(b)"
            from_: A marking or configuration [default for a net: its initial marking]
            condense: One node for each strongly connected component
            max_nodes: Keep only the N configurations nearest to the start
            coverability: The coverability graph of a net without data, which is finite even
                if the net is unbounded
            property: Point out the witness of this property or formula, written as for
                `query`
            fair: Let that formula assume weak fairness
            tau: In an .aut file, write the silent action as `tau`, for mCRL2, rather than
                `i`, for CADP
            model: Draw the net or the protocol itself
            page: Draw only this page of a CPN Tools model
        """

    def verify(
        self,
        *,
        agents: int | None = None,
        input: str | None = None,
        engine: str | None = None,
        all: bool | None = None,
        no_merging: bool | None = None,
        shard: str | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """Check a protocol on every input up to a size.

        Args:
            agents: Check every input of up to N agents, not counting leaders [default: 2]
            input: Check one input, such as "2 x(a) + x(b)"
            engine: For a protocol: `explicit` lists its states, `symbolic` works on its
                fields, `auto` chooses [default: auto]
            all: List the output of every input
            no_merging: Explore states that behave alike separately; the verdict is the same
            shard: Check only every Nth input, from the Ith on; `merge` joins the answers of
                --json
        """

    def prove(
        self,
        *,
        solver: Literal["z3", "cvc5"] | None = None,
        method: Literal["exact", "stages", "lemmas", "factors", "bounded"] | None = None,
        agents: int | None = None,
        output: StrPath | None = None,
        obligations: StrPath | None = None,
        all: bool | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """Check a protocol for every population size.

        Args:
            solver: The SMT solver to run from PATH [default: the first that works] [one of:
                z3, cvc5]
            method: Use only this method of proof [default: each in turn] [one of: exact,
                stages, lemmas, factors, bounded]
            agents: Look for counterexamples among the inputs of up to N agents [default: as
                many as is cheap]
            output: Draw the stages of the proof: .dot, or with Graphviz .svg, .pdf or .png
            obligations: Write the steps of the proof as SMT-LIB problems, each of which must
                be unsat
            all: Do not shorten long lists of states, rules and lemmas
        """

    def query(
        self,
        *files: StrPath | Iterable[StrPath],
        property: str | Iterable[str] | None = None,
        logic: Literal["ctl", "ltl"] | None = None,
        input: str | None = None,
        from_: str | None = None,
        fair: bool | None = None,
        witness: bool | None = None,
        certificate: StrPath | None = None,
        unbounded_limit: int | None = None,
        mcc: bool | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """Answer reachability properties, place bounds, CTL and LTL.

        Args:
            files: Query files of the Model Checking Contest, TAPAAL or LoLA [default: the
                queries saved in FILE]
            property: `reachable CONDITION`, `invariant CONDITION`, `bound SUM`, `ltl
                FORMULA`, or CTL; may be a list
            logic: How to read a formula from a file that is both CTL and LTL [default: as its
                id or file says] [one of: ctl, ltl]
            input: A protocol's input, such as "2 x(a) + x(b)"
            from_: A marking or configuration [default for a net: its initial marking]
            fair: In formulas, ignore the runs on which a transition stays enabled for ever
                and never fires
            witness: Show witnesses for the properties from files too
            certificate: Write the reasons for the answers to this file, for `certify` to
                recheck
            unbounded_limit: How many configurations to search in a net that is known to be
                unbounded [default: 1000000]
            mcc: Print the contest's result lines, each as it is found
        """

    def check(
        self,
        *properties: str | Iterable[str],
        input: str | None = None,
        from_: str | None = None,
        certificate: StrPath | None = None,
        unbounded_limit: int | None = None,
        mcc: bool | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """Report deadlocks, bounds, liveness, home markings, termination and soundness.

        Args:
            properties: deadlock_free, bounded, safe, quasi_live, live, reversible,
                terminates, constant_place, can_finish, sound, few_data or few_per_datum
                [default: a report of all that apply]
            input: A protocol's input, such as "2 x(a) + x(b)"
            from_: A marking or configuration [default for a net: its initial marking]
            certificate: Write the reasons for the answers to this file, for `certify` to
                recheck
            unbounded_limit: How many configurations to search in a net that is known to be
                unbounded [default: 1000000]
            mcc: Print the result lines of the Model Checking Contest
        """

    def invariants(
        self,
        *,
        input: str | None = None,
        from_: str | None = None,
        places_only: bool | None = None,
        siphons: bool | None = None,
        traps: bool | None = None,
        limit: int | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """The minimal place and transition invariants, siphons and traps.

        Args:
            input: A protocol's input, such as "2 x(a) + x(b)"
            from_: A marking or configuration [default for a net: its initial marking]
            places_only: Leave out the invariants of transitions
            siphons: List the minimal siphons, which stay empty once they are
            traps: List the minimal traps, which stay marked once they are
            limit: About how many entries a list may have, also on the way to it [default:
                5000]
        """

    def infer(
        self, *, agents: int | None = None, no_proof: bool | None = None, **options: Unpack[Options]
    ) -> Answer:
        """Find the interval predicate that an immediate observation protocol computes.

        Args:
            agents: Where the protocol is not decided exactly, learn from every input of 2 to
                N agents [default: 4]
            no_proof: Only learn a predicate, and prove nothing about larger populations
        """

    def simulate(
        self,
        *,
        input: str | None = None,
        from_: str | None = None,
        copies: int | None = None,
        seed: int | None = None,
        runs: int | None = None,
        exact: bool | None = None,
        sweep: int | Iterable[int] | None = None,
        symmetric: bool | None = None,
        max_interactions: int | None = None,
        max_steps: int | None = None,
        count: str | Iterable[str] | None = None,
        csv: StrPath | None = None,
        svg: StrPath | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """Run a net or a protocol at random.

        Args:
            input: A protocol's input, such as "2 x(a) + x(b)"
            from_: A marking or configuration [default for a net: its initial marking]
            copies: Repeat the starting population N times, each with data of its own
                [default: 1]
            seed: The same seed gives the same runs [default: 0]
            runs: How many independent runs to make [default: 1, or 30 for a net and for each
                size of a sweep]
            exact: Solve the Markov chain for the probability of each output and the expected
                time
            sweep: Find the time to consensus for each of these numbers of copies
            symmetric: Let a pair of states without rules of its own use those of the reversed
                pair
            max_interactions: End each run here [default: 1,000 per agent, and at least 100
                million]
            max_steps: End each run of a net here [default: 1,000]
            count: A sum of tokens to follow in a net, such as "open(_, 2)"; may be a list
                [default: each place]
            csv: Write the first run's counts over time, or the times of a sweep, as CSV
            svg: Plot the same as SVG
        """

    def convert(
        self,
        *,
        output: StrPath | None = None,
        format: Literal["ron", "pnml", "xml", "spec", "json"] | None = None,
        net: bool | None = None,
        input: str | None = None,
        from_: str | None = None,
        target: str | Iterable[str] | None = None,
        **options: Unpack[Options],
    ) -> Written:
        """Write a model in another format.

        Args:
            output: The file to write: .ron, .pnml, .spec or Peregrine's .json. Without it,
                the answer has the file as its `content`
            format: The format to write [default: that of the output's extension] [one of:
                ron, pnml, xml, spec, json]
            net: Turn a protocol into its net, whose target is to leave the consensus
            input: A protocol's input, such as "2 x(a) + x(b)"
            from_: A marking or configuration [default for a net: its initial marking]
            target: A marking to write as the target; may be a list [default: the net's
                target]
        """

    def certify(
        self,
        certificate: StrPath,
        *,
        target: str | Iterable[str] | None = None,
        input: str | None = None,
        from_: str | None = None,
        **options: Unpack[Options],
    ) -> Answer:
        """Recheck a certificate from `basis`, `cover`, `query` or `check`.

        Args:
            certificate: What `basis`, `cover`, `query` or `check` wrote with `certificate`,
                or - for standard input
            target: A marking to cover; if repeated, any one of them [default: the net's
                target]
            input: A protocol's input, such as "2 x(a) + x(b)"
            from_: A marking or configuration [default for a net: its initial marking]
        """

    def info(self, *, all: bool | None = None, **options: Unpack[Options]) -> Answer:
        """Summarise a model, and warn about dead rules and unreachable states.

        Args:
            all: Show every name in a warning or a list, not only the first few
        """

def synth(
    predicate: str,
    *,
    output: StrPath | None = None,
    symbols: str | Iterable[str] | None = None,
    **options: Unpack[Limits],
) -> Written:
    """Write a protocol that computes a predicate.

    Args:
        predicate: A predicate, written as in `computes`
        output: The RON file to write. Without it, the answer has the file as its
            `content`
        symbols: All input symbols, in order [default: those of the predicate]
    """

def combine(
    operation: Literal["not", "and", "or"],
    *files: Model | StrPath | Iterable[Model | StrPath],
    output: StrPath | None = None,
    **options: Unpack[Limits],
) -> Written:
    """Write the negation, conjunction or disjunction of protocols.

    Args:
        operation: [one of: not, and, or]
        files: One protocol for `not`, and two or more, with the same input symbols, for
            `and` and `or`
        output: The RON file to write. Without it, the answer has the file as its
            `content`
    """

def batch(
    *files: StrPath | Iterable[StrPath],
    run: str | None = None,
    files_from: StrPath | None = None,
    sweep: Mapping[str, object] | None = None,
    expect: Mapping[str, object] | None = None,
    output: StrPath | None = None,
    csv: StrPath | None = None,
    junit: StrPath | None = None,
    fresh: bool | None = None,
    shard: str | None = None,
    jobs: int | None = None,
    job_timeout: float | None = None,
    job_memory: int | str | None = None,
    **options: Unpack[Limits],
) -> Answer:
    """Run many jobs against expected answers.

    Args:
        files: A RON manifest or, with `run`, the model files
        run: The command for each file, such as "verify `agents` 5"; the file goes after
            its first word
        files_from: Also take model files from this list, one on each line
        sweep: Run for each value of {NAME} in the command: n=2..=6 or n=2,4,8; a dict
        expect: What each JSON answer must hold, such as verdict=correct; a dict
        output: The JSON Lines file to save results in and to resume from [default:
            NAME.results.jsonl]
        csv: Also write the results of the batch as CSV
        junit: Also write the results of the batch as JUnit XML
        fresh: Run every job again, whatever has been saved
        shard: Run only every Nth job, from the Ith on; `merge` joins the results
        jobs: How many jobs run at a time [default: one per thread]
        job_timeout: The time limit of each job for which the manifest sets none
        job_memory: The memory limit of each job for which the manifest sets none
            [default: an equal share]
    """

def merge(
    *shards: StrPath | Iterable[StrPath],
    output: StrPath | None = None,
    csv: StrPath | None = None,
    junit: StrPath | None = None,
    **options: Unpack[Limits],
) -> Answer:
    """Join the shards of a batch or of a verification.

    Args:
        shards: The results files of `batch `shard``, or the JSON answers of `verify
            `shard``, in any order
        output: Also write the joined results, as a single machine would have
        csv: Also write the results of the batch as CSV
        junit: Also write the results of the batch as JUnit XML
    """

def examples(
    name: str | None = None, *, output: StrPath | None = None, **options: Unpack[Limits]
) -> Answer:
    """List the bundled example models, or write them out.

    Args:
        name: The example to print or write [default: all of them]
        output: The file to write it to or, without NAME, the folder to write all of them
            to
    """

def completions(
    shell: Literal["bash", "elvish", "fish", "powershell", "zsh"], **options: Unpack[Limits]
) -> Answer:
    """Print a completion script for a shell.

    Args:
        shell: The shell that will read the script [one of: bash, elvish, fish,
            powershell, zsh]
    """

def man(*, output: StrPath | None = None, **options: Unpack[Limits]) -> Answer:
    """Print or write the manual pages.

    Args:
        output: Write the main page and one for each command into this folder
    """
