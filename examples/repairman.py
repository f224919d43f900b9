"""The extended machine-repairman model: python examples/repairman.py

K components fail at rate 1, softly or hard with equal chance. Repair starts when only r still
work, and goes on until all do. The system is down for good when none works. From van Moorsel and
Sanders, "Transient solution of Markov models by combining adaptive and standard uniformization".
"""

import ccc


def repairman(K: int = 200, r: int = 100, soft_repair: int = 100, hard_repair: int = 80):
    """The chain, given by what can follow each state (soft failures, hard failures, repairing)."""

    def state(soft, hard, repairing):
        failed = soft + hard
        return (
            "down" if failed == K else (soft, hard, failed >= K - r or (repairing and failed > 0))
        )

    def successors(current):
        if current == "down":
            return
        soft, hard, repairing = current
        working = K - soft - hard
        yield state(soft + 1, hard, repairing), working / 2
        yield state(soft, hard + 1, repairing), working / 2
        if repairing:
            yield state(soft - 1, hard, repairing), soft * soft_repair
            yield state(soft, hard - 1, repairing), hard * hard_repair

    labels = {"down": lambda s: s == "down", "repairing": lambda s: s != "down" and s[2]}
    return ccc.Chain.from_successors((0, 0, False), successors, labels=labels)


if __name__ == "__main__":
    print(repairman().prob("repairing", [0.3, 0.7, 1]))
