"""What is the verdict?

Each of these modules calls the next: `conditions.py` for all the scans of a part, `verification.py` for one scan,
`evaluation.py` for one specification, and `measuring.py` for its members.

measuring condition
    A state that the part is scanned in, such as clamped. The default is the free state.
treatment
    What a measuring condition does to the points before they are judged, such as straightening them.
pose
    A way to lay the scan on the model. A symmetric part has several, and is judged in each.
case
    One of the several times that a specification must hold: in each motif, from each datum, or wherever a zone slides.
member
    One toleranced feature of a specification. In a result, a case is listed as a member too.
finding
    What was measured on one member (see `gauge/zones`). It has a margin, but no verdict.
refusal
    A reason for which a member cannot be judged at all. It is raised as NotEvaluated.
doubt
    A reason for which a member that was measured can fail, but never conform.
warning
    A remark that changes no verdict.
result
    The verdict on one specification, with its margin, its method and its warnings.
"""
