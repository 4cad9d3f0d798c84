"""What trackers' types, labels and resolutions mean by default."""
# ruff: noqa: RUF001

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_BUG = _set("""
    bug bugs bugreport bugfix defect defects fault
    anomalie bogue defaut fehler defekt errore difetto defecto fallo erro defeito fout
    blad chyba hiba hata ошибка дефект баг помилка
""")
# Scripts without spaces, in which the word may be part of a longer label.
_BUG_WITHIN = re.compile("バグ|不具合|障害|缺陷|故障|错误|錯誤|버그|결함|🐛|🐞")
# These also name parts of a product, so they need more care than "bug".
_SYMPTOM = _set("regression regressions crash crashes crasher")
_AREA = _set("a area comp component feature module scope team topic")
_ABOUT = _set("""
    bounty handler handling injection linear logistic reporter reporting suite test testing tests
    tolerance tolerant tracker tracking
""")
_NEGATION = _set("no non not isn isnt kein pas не")

# Types of planned work and of requests, which are not bugs however few the bugs are.
_WORK = _set("""
    story stories task tasks subtask epic epics initiative theme feature features enhancement
    improvement wish idea proposal suggestion requirement request spike chore documentation docs
    question questions support enhancements discussion rfc maintenance refactor refactoring
    cleanup dependencies doc test upgrade umbrella milestone backlog
    aufgabe unteraufgabe verbesserung tache recit evolution amelioration tarea subtarea historia
    mejora tarefa melhoria задача подзадача история эпик улучшение
    タスク サブタスク ストーリー エピック 機能 任务 子任务 故事 需求 작업 스토리 에픽
""")
_TROUBLE = _set("failure failures incident problem error")

_DUPLICATE = _set("""
    duplicate duplicated duplicates duplication dup dupe doublon duplique duplikat duplicado
    duplicada duplicato dubbel дубликат дубль 重複 重复 중복
""")
_INVALID = re.compile(
    "(in|un)valid[eoa]?|ungultig|not(an?)?(bug|issue|problem|defect)|no[nt]?bug|notourbug"
    "|(can|could)(no)?t(be)?repro(duced?)?|unableto(reproduce|replicate)|norepro"
    "|(not|non|un|ir)repro(ducible|ductible)?|nichtreproduzierbar|worksforme"
    "|(work(s|ing))?as(intended|designed|expected)|bydesign|intendedbehaviou?r"
    "|nochangerequired|usererror|wrongforum|question|informationprovided|moved|spam|無効|无效"
    "|rejected|abgewiesen|rejete|rechazada"
)
_UNFIXED = re.compile(
    "wont(fix|do)|willnotfix|notplanned|declined|later|remind|deferred|postponed|stale|inactive"
    "|inactivity|expired|timedout|obsolete|outofdate|outdated|abandoned|autoclosed|incomplete"
)
_OUTCOME_PREFIX = _set(
    "closed fix r resolution resolved reviewed reason s state status t type won wont"
)
_AUTOMATED = _set("auto automated automation bot dependabot dependencies deps flake flaky renovate")
_AWAITING = _set("triage untriaged unconfirmed new pending")


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """Split into words without case or accents, so that `Type: Bug` equals `type/bug`."""
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    return tuple(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare.replace("ł", "l"))))


def means_bug(text: str) -> bool:
    said = words(text)
    if _NEGATION.intersection(said):
        # "bug: not confirmed" is a bug; "not a bug" and "not a regression" say no such thing.
        said = said[: next(at for at, word in enumerate(said) if word in _NEGATION)]
        return bool(_BUG.intersection(said))
    if _BUG_WITHIN.search(text) or said == ("error",):
        return True
    if any(word in _BUG and after not in _ABOUT for word, after in pairwise((*said, ""))):
        return True
    return bool(_SYMPTOM.intersection(said)) and said[0] not in _AREA and _ABOUT.isdisjoint(said)


def names_bugs(text: str) -> bool:
    """Whether this is a word for bugs as such. "Regression" and "crash" describe only some."""
    return means_bug(" ".join(word for word in words(text) if word not in _SYMPTOM)) or bool(
        _BUG_WITHIN.search(text)
    )


@lru_cache(maxsize=4096)
def means_other_work(kind: str) -> bool:
    """Whether a type or a label names a story, a task, an epic or the like."""
    said = words(kind)
    return not _WORK.isdisjoint(said) and _TROUBLE.isdisjoint(said) and not means_bug(kind)


def means_automated(name: str) -> bool:
    """Whether a type or a label is of the kind that bots file."""
    return not _AUTOMATED.isdisjoint(words(name))


def means_duplicate(text: str) -> bool:
    said = _outcome(text)
    return bool(said) and said[0] in _DUPLICATE and said[1:2] in ((), ("of",), ("issue",))


def means_invalid(text: str) -> bool:
    """Whether an outcome says that the product had no fault. "Won't fix" does not."""
    return bool(_INVALID.fullmatch("".join(_outcome(text))))


def means_unfixed(text: str) -> bool:
    """Whether an outcome says that a bug was put aside with no fix."""
    return any(
        _UNFIXED.fullmatch("".join(said))
        for said in (words(text), words(text)[-1:], _outcome(text))
    )


def awaits_triage(label: str) -> bool:
    return not _AWAITING.isdisjoint(words(label)) and "feature" not in words(label)


def _outcome(text: str) -> tuple[str, ...]:
    """Give the words after any prefix like `status:` or `Won't fix (`."""
    said = words(text)
    while len(said) > 1 and said[0] in _OUTCOME_PREFIX:
        said = said[1:]
    return said
