"""Read-only links to studies."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    link, study = (sa.ForeignKey(key, ondelete="CASCADE") for key in ("links.id", "studies.id"))
    op.create_table(
        "linked_studies",
        sa.Column("link_id", sa.String, link, primary_key=True),
        sa.Column("study_id", sa.String, study, nullable=False, index=True),
    )
