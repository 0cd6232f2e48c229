def export_report(parent: object, workspace: object) -> None:
    raise NotImplementedError
